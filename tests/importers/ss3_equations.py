"""Stock Synthesis's equations for the invented model, slowly and in its own units. It shares no code with assess."""

import math

import numpy as np
from scipy import stats
from scipy.interpolate import CubicSpline
from scipy.special import expit, gammaln, logit, softmax

from tests.importers import ss3_files as files
from tests.importers.ss3_files import AGE_EDGES, DATA_EDGES, EDGES, OLDEST, RECRUITS, YEARS

AGES, MIDDLES, SIGMA, R0 = np.arange(OLDEST + 1.0), EDGES + 1, 0.5, math.exp(9)


def value(p, year):
    found, short, (pattern, form) = p.value, list(p.short), p.block
    if pattern in (1, 3):
        before = p.value
        for first, last in files.BLOCKS if pattern == 1 else files.BLOCKS_APART:
            own = short.pop(0)
            before = [p.value * math.exp(own), p.value + own, own, before + own][form]
            found = before if first <= year <= last else found
    elif pattern == 2:
        found += short.pop(0) * (year < YEARS[0])
    elif pattern < 0:
        end, middle, width = (short.pop(0) for _ in range(3))
        if pattern == -1:
            end, middle = (
                expit(logit((p.value - p.low) / (p.high - p.low)) + 2 * end),
                1 / (1 + 0.5 * math.exp(-2 * middle)),
            )
        if pattern != -2:
            end, middle = p.low + end * (p.high - p.low), YEARS[0] + middle * (len(YEARS) - 1)
        now, first, last = stats.norm.cdf([max(year, YEARS[0]), YEARS[0], YEARS[-1]], middle, width)
        found += (end - found) * (now - first) / (last - first)
    if p.environment:
        effect = short.pop(0) * files.ENVIRONMENT[year - YEARS[0]] * (year >= YEARS[0])
        found = found * math.exp(effect) if p.environment == 101 else found + effect
    if p.link:
        (sd, rho), z, by_year = short, 0.0, {}
        for each, delta in zip(files.DEVIATION_YEARS, files.DELTAS, strict=True):
            by_year[each] = z = {3: 1, 4: rho}.get(p.link % 20, 0) * z + sd * delta
        z = by_year.get(year, z if p.link > 20 and year > each else 0.0)
        found = found * math.exp(z) if p.link % 20 == 1 else found + z
    return found


def prior(p, kind, centre, sd):
    x, low, high, e = p.value, p.low, p.high, 1e-4
    if kind == 1:
        return sd * (math.log((high - low) / 4) - math.log(x - low + e) - math.log(1 - (x - low - e) / (high - low)))
    if kind == 2:
        m, tau = (centre - low) / (high - low), (centre - low) * (high - centre) / sd**2 - 1
        lower, upper = (x - low + e) / (centre - low + e), (high - x + e) / (high - centre + e)
        return (1 - tau * m) * math.log(lower) + (1 - tau * (1 - m)) * math.log(upper)
    if kind == 5:
        return -stats.gamma.logpdf(x, (centre / sd) ** 2, scale=sd**2 / centre)
    if kind in (3, 4):
        return 0.5 * ((math.log(x) - centre + (kind == 4) * sd**2 / 2) / sd) ** 2
    return 0.5 * ((x - centre) / sd) ** 2 if kind else 0.0


def normal_bins(edges, mean, sd):
    return np.diff(stats.norm.cdf(edges[1:], mean[:, None], sd[:, None]), prepend=0, append=1)


def double_normal(p, x, width, first, top=1.0, end_scale=1.0):
    def join(t):
        return expit(20 * t / (1 + abs(t)))

    second = p[0] + width + (0.99 * x[-1] - p[0] - width) * expit(p[1])
    up, down = np.exp(-((x - p[0]) ** 2) / math.exp(p[2])), np.exp(-((x - second) ** 2) / math.exp(p[3]))
    rise = top * up if p[4] <= -999 else expit(p[4]) + (top - expit(p[4])) * (up - up[first]) / (1 - up[first])
    fall = top * down if p[5] <= -999 else top + (end_scale * expit(p[5]) - top) * (down - 1) / (down[-1] - 1)
    curve = rise * (1 - join(x - p[0])) + join(x - p[0]) * (top * (1 - join(x - second)) + fall * join(x - second))
    curve[:first] = curve[first] * (x[:first] / x[first]) ** 2 if first else 0
    return curve


class Stock:
    """Arrays are by group and age, and then by length. A group is a sex's fish of one settlement."""

    def __init__(self, x):
        self.x, self.spans, self.settlements = x, np.array(x.months) / 12, [x.settlement, *x.other_settlements]
        self.starts, self.groups = np.cumsum(self.spans) - self.spans, range(abs(x.sexes) * len(self.settlements))
        self.event, self.sex = np.divmod(self.groups, abs(x.sexes))
        self.month, self.age = np.array(self.settlements)[self.event].T
        self.settles, self.age, self.female = (self.month - 1) / 12, self.age.astype(int), self.sex == 0
        lines = x.female_growth + x.male_growth + x.female_spread + x.male_spread
        self.changing, self.on_birthday = any(p.short for p in lines), {}

    def shares(self, year):
        logs = [value(p, year) for p in self.x.distribution_lines[-len(self.settlements) :]] or [0]
        return (
            softmax(logs)[self.event]
            * np.array([self.x.share, 1 - self.x.share] if self.x.sexes == 2 else [1])[self.sex]
        )

    def by_sex(self, array):
        return np.array([array[self.sex == sex].sum(axis=0) for sex in range(abs(self.x.sexes))])

    def weight(self, year):
        """(group, 1, length)."""
        both = self.x.weight_lines, self.x.male_weight_lines
        return np.array([value(a, year) * MIDDLES ** value(b, year) for a, b in both])[self.sex, None]

    def when(self, month):
        """Its season, and the years since that began."""
        season = np.flatnonzero(self.starts <= (month - 1) / 12 + 1e-9)[-1]
        return season, round((month - 1) / 12 - self.starts[season], 12)

    def of_sex(self, name, sex, year=YEARS[0]):
        female, male = ([value(p, year) for p in getattr(self.x, f"{each}_{name}")] for each in ("female", "male"))
        if self.x.offsets == 3 and name != "growth":
            return (female[0] * math.exp(male[0] * sex)) * np.exp(np.cumsum([0, *(male if sex else female)[1:]]))
        if self.x.offsets == 1 or not sex:
            return np.array([own if sex and own else hers for hers, own in zip(female, male, strict=True)])
        return np.array(female) * np.exp(male)

    def growth(self, group, time, year):
        """Mean lengths, and L∞."""
        sex = self.sex[group]
        (young, old), (first, last, k, *shape) = self.x.growth_ages, self.of_sex("growth", sex, year)
        b, since = shape[0] if self.x.growth == 2 else 1, AGES - self.settles[group] - self.age[group]
        top = last**b if old == 999 else first**b + (last**b - first**b) / (1 - math.exp(-k * (old - young)))

        def of_cohort(age):
            start, tau = self.on_birthday[year][group][int(age)], since[int(age)]
            if tau <= young:
                born = max(year - int(age) + self.age[group], YEARS[0])
                start = self.of_sex("growth", sex, born)[0]
            if tau + time < young:
                return EDGES[0] + (start - EDGES[0]) * (tau + time) / young
            return max(start, (top + (start**b - top) * math.exp(-k * (tau + time - max(tau, young)))) ** (1 / b))

        if year in self.on_birthday:
            return np.array([of_cohort(age) for age in AGES]), top ** (1 / b)

        def curve(tau):
            grown = np.maximum(top + (first**b - top) * np.exp(-k * (tau - young)), 0) ** (1 / b)
            return np.where(tau < young, EDGES[0] + (first - EDGES[0]) * tau.clip(0) / young, grown)

        oldest, linf, d = curve(since)[-1], top ** (1 / b), self.x.decay
        if d > 1e-4:
            later = np.arange(2 * OLDEST + 1)
            oldest = np.average(linf + (oldest - linf) * np.exp(-k * later), weights=np.exp(-d * later))
        elif d == -999:
            oldest = np.average(oldest + AGES / OLDEST * (linf - oldest), weights=np.exp(-0.2 * AGES))
        return np.append(curve(since + time)[:-1], (top + (oldest**b - top) * math.exp(-k * time)) ** (1 / b)), linf

    def grow_older(self, year, n):
        """The lengths of the next birthday, from the numbers that end this year."""
        ended = np.array([self.growth(group, 1.0, year)[0] for group in self.groups])
        oldest = np.average(ended[:, -2:], axis=1, weights=n[:, -2:]) if self.x.decay != -998 else ended[:, -2]
        self.on_birthday[year + 1] = np.column_stack([0 * oldest, ended[:, :-2], oldest])

    def grown_to(self, season, passed):
        part = self.spans[season] / self.x.sub_seasons
        return self.starts[season] + part * int(passed / part + 1e-9)

    def key(self, season, passed, year):
        time, found = self.grown_to(season, passed), []
        for group, sex in enumerate(self.sex):
            mean, (low, high) = self.growth(group, time, year)[0], self.of_sex("spread", sex, year)
            (young, old), (first, last, *_) = self.x.growth_ages, self.of_sex("growth", sex, year)
            tau, old = AGES + time - self.settles[group] - self.age[group], min(old, OLDEST)
            along = (mean - first) / (last - first) if self.x.spread in (0, 2) else (tau - young) / (old - young)
            spread = low + (high - low) * np.where(tau < young, 0, np.where(tau >= old, 1, along))
            sd, mean = np.abs(spread * (mean if self.x.spread < 2 else 1) + self.x.added_sd), np.maximum(mean, 1e-9)
            in_logs = np.log(EDGES), np.log(mean) - sd**2 / 2, sd
            found.append(normal_bins(*in_logs) if self.x.spread == 4 else normal_bins(EDGES, mean, sd))
        return np.array(found)

    def natural(self, year, season):
        (option, extras), found = self.x.mortality, []
        for group, sex in enumerate(self.sex):
            ages = AGES + self.starts[season] - self.settles[group]
            if option >= 3:
                found.append(np.interp(ages if option == 4 else AGES, AGES, np.reshape(extras, (2, -1))[sex]))
                continue
            m = self.of_sex("m", sex, year)
            if option == 2:
                (now, linf), (first, _) = (
                    self.growth(group, self.starts[s] + self.spans[s] / 2, year) for s in (season, 0)
                )
                factor = linf * math.expm1(self.of_sex("growth", sex, year)[2])
                found.append(m * np.log1p(factor / now) / math.log1p(factor / first[extras[0]]))
            else:
                found.append(np.interp(ages, extras[1:] or [0], m))
        return np.array(found)

    def fecundity(self, year):
        (option, table), (half, slope) = self.x.maturity, (value(each, year) for each in self.x.maturity_lines)
        (p, q), w = (value(each, year) for each in self.x.fecundity_lines), self.weight(year)[0, 0]
        eggs = [w * (p + q * w), p * MIDDLES**q, p * w**q, p + q * MIDDLES, p + q * w][self.x.fecundity - 1]
        by_length = {1: expit(-slope * (MIDDLES - half)), 6: table}.get(option, 1)
        by_age = {2: expit(-slope * (AGES - half)), 3: table}.get(option, 1)
        key = self.key(*self.when(self.x.spawning_month), year)[self.female]
        found = np.array(table) if option == 4 else by_age * (key @ (by_length * np.maximum(eggs, 0))) * (AGES >= 1)
        return found * (self.x.share if self.x.sexes == -1 else 1)

    def curve(self, fleet, year, by_length):
        """(sex, length or age)."""
        own, x = (self.x.by_length[fleet], MIDDLES) if by_length else (self.x.by_age[fleet], AGES)
        p, number = np.array([value(line, year) for line in own.lines]), own.number
        found = self.curve(own.special - 1, year, by_length) if number in (5, 15) else np.ones((2, len(x)))
        if number in (5, 11):
            found = found * ((np.arange(len(x)) + by_length >= p[0]) & (np.arange(len(x)) + by_length <= p[1]))
        elif number == 10:
            found = found * (x > 0)
        elif number == 17:
            steps = [0.0]
            for each in p[1 : abs(own.special) + 1]:
                steps.append(steps[-1] if each <= -999 else each)
            walk = np.exp(np.cumsum(steps) - np.cumsum(steps).max()) * np.append(p[0] > -1000, np.ones(len(steps) - 1))
            found = found * np.append(walk, np.full(len(x) - len(walk), walk[-1] * (own.special > 0)))
        elif number == 27:
            knots, logs = p[3 : 3 + 2 * own.special].reshape(2, -1)
            z = CubicSpline(knots, logs, bc_type=((1, p[1]), (1, p[2])))(np.minimum(x, x[x > knots[-1]][0]))
            found = found * np.exp(z - z.max())
        for sex in range(2):
            moved = sex == {3: 1, 4: 0}.get(own.males)
            if number in (1, 12):
                half, width, top = (p[0] + p[-3], p[1] + p[-2], p[-1]) if moved else (p[0], p[1], 1)
                found[sex] = top * expit(math.log(19) * (x - half) / width)
            elif number in (20, 24):
                shifts, top = ([p[-5], 0, p[-4], p[-3], 0, p[-2]], p[-1]) if moved else (0, 1)
                first = np.searchsorted(EDGES, DATA_EDGES[0]) * by_length
                found[sex] = double_normal(p[:6] + shifts, x, 1 + by_length, first, top, top if by_length else 1)
        if own.males in (1, 2):
            found[2 - own.males] *= np.exp(np.interp(x, [x[0], p[-4], x[-1]], p[-3:]))
            found /= found.max()
        return found

    def met(self, fleet, year, key):
        """(group, age, length) the chance of being met, of being kept, and of dying."""
        met = self.curve(fleet, year, False)[self.sex, :, None] * key * self.curve(fleet, year, True)[self.sex, None]
        if self.x.by_length[fleet].discards == 3:
            return met, 0 * met, met
        if not (own := self.x.by_length[fleet]).discards:
            return met, met, met
        p, male = [value(line, year) for line in own.lines[2:]], self.sex[:, None, None]
        kept = (p[2] if own.lines[4].low >= 0 else expit(p[2])) * expit((MIDDLES - p[0] - p[3] * male) / p[1])
        dying = 1 - (1 - p[6]) * expit((MIDDLES - p[4] - p[7] * male) / p[5]) if own.discards == 2 else 1
        return met, met * kept, met * (kept + (1 - kept) * dying)

    def gear(self, year, season):
        """(fleet, group, age) deaths for each unit of F, and the catch for each fish that is exposed."""
        each = [self.met(fleet, year, self.key(season, self.spans[season] / 2, year)) for fleet in range(2)]
        units = 1 if self.x.in_numbers else self.weight(year), self.weight(year)
        caught = [(own[1] * unit).sum(axis=-1) for own, unit in zip(each, units, strict=True)]
        return np.array([own[2].sum(axis=-1) for own in each]), np.array(caught)

    def settle(self, n, recruits, year, season):
        """`recruits` are by the year of their spawning."""
        for group, age in enumerate(self.age):
            own, passed = self.when(self.month[group])
            born = year - int(self.month[group] < self.x.spawning_month)
            if season == own:
                more = np.exp(self.natural(year, season)[group, age] * passed)
                n[group, age] += recruits[born] * self.shares(max(born, YEARS[0]))[group] * more

    def equilibrium(self, f):
        """For one recruit: the numbers on 1 January before any settle, the SSB, and the first fleet's catch."""
        n, seasons = np.zeros((len(self.groups), OLDEST + 1)), range(len(self.spans))
        gear, (spawns, passed) = [self.gear(YEARS[0], season) for season in seasons], self.when(self.x.spawning_month)
        z = [self.natural(YEARS[0], season) + f * (season == 0) * gear[season][0][0] for season in seasons]
        for _ in range(80):
            for season in seasons:
                self.settle(n, {YEARS[0] - 1: 1, YEARS[0]: 1}, YEARS[0], season)
                if season == 0:
                    catch = f * (n * -np.expm1(-z[0] * self.spans[0]) / z[0] * gear[0][1][0]).sum()
                if season == spawns:
                    spawners = (n * np.exp(-z[season] * passed))[self.female]
                n = n * np.exp(-z[season] * self.spans[season])
            n = older(n)
        return n, (spawners * self.fecundity(YEARS[0])).sum(), catch

    def expected(self, ssb, b0):
        x, (h, *shape) = (ssb + 0.1) / b0, (each.value for each in self.x.curve_lines)
        if self.x.curve in (3, 6):
            x = min(x, 1) if self.x.curve == 6 else x
            return R0 * 4 * h * x / (1 - h + (5 * h - 1) * x)
        if self.x.curve == 7:
            return (ssb + 0.1) * math.exp(math.log(R0 / b0) * (1 - h * (1 - x ** shape[0])))
        return R0 * x * math.exp(h * (1 - x)) if self.x.curve == 2 else R0

    def bias(self, year):
        *years, height = self.x.ramp
        return (self.x.curve != 4) * (1 if height == -1 else np.interp(year, years, [0, height, height, 0]))

    def factor(self, year):
        return math.exp(RECRUITS[year] - self.bias(year) * SIGMA**2 / 2) if year in RECRUITS else 1.0

    def fishing(self, n, natural, dead, caught, catch, span, given):
        """(fleet,) F. Those that are `given` are not tuned."""

        def exposed(z):
            return (n * -np.expm1(-z * span) / z * caught).sum(axis=(1, 2))

        rate = catch / ((n * np.exp(-natural * span / 2) * caught).sum(axis=(1, 2)) + 0.1 * catch)
        bend = expit(-30 * (rate - 0.95))
        f, tuned = -np.log(1 - bend * rate - 0.95 * (1 - bend)) / span, np.arange(2) >= len(given)
        for _ in range(40):  # to the end: four rounds leave under a part in a million of these light catches
            f[: len(given)] = given
            f[tuned] = catch[tuned] / exposed(natural + np.tensordot(f, dead, 1))[tuned]
        return f

    def run(self):
        """Sets the SSB and the recruits of each year, and the state, Z, F and catch of each season."""
        x, seen, self.seasons, self.ssb, self.recruits = self.x, files.observations(self.x), {}, {}, {}
        self.b0, (n, spawned, catch) = R0 * self.equilibrium(0)[1], self.equilibrium(x.first_f * bool(x.first_catch))
        spr, h, (spawns, passed) = spawned * R0 / self.b0, x.curve_lines[0].value, self.when(x.spawning_month)
        recruits = R0 * ((4 * h * spr - (1 - h)) / ((5 * h - 1) * spr) if x.curve_shapes_start else 1)
        recruits *= math.exp(value(x.regime, YEARS[0] - 1))
        n = n * recruits * [self.factor(YEARS[0] - age) for age in range(OLDEST + 1)]
        self.first_catch, self.recruits[YEARS[0] - 1] = recruits * catch, recruits * self.factor(YEARS[0] - 1)

        def spawn(year, z):
            self.ssb[year] = ((n * np.exp(-z * passed))[self.female] * self.fecundity(year)).sum()
            born = self.expected(self.ssb[year], self.b0) * math.exp(value(x.regime, year)) * self.factor(year)
            under = expit(-100 * (born / (self.ssb[year] + 0.1) - 1)) if x.curve == 7 else 1
            self.recruits[year] = under * born + (1 - under) * (self.ssb[year] + 0.1)

        for y, year in enumerate(YEARS):
            reported = np.array([value(x.multiplier[0], year) if x.multiplier else 1, 1])
            for season, span in enumerate(self.spans):
                natural, (dead, caught) = self.natural(year, season), self.gear(year, season)
                if season == spawns and not passed:
                    spawn(year, natural)
                self.settle(n, self.recruits, year, season)
                catch, caught = seen.catch[:, y, season], caught * reported[:, None, None]
                if x.f_method == 1:
                    mean = n * np.exp(-natural * span / 2) * span
                    f = catch / (mean * caught).sum(axis=(1, 2))
                    z = natural - np.log1p(-np.tensordot(f * span, dead, 1)) / span
                else:
                    given = files.rates(x)[: {2: 2, 4: 1}.get(x.f_method, 0), y, season]
                    f = self.fishing(n, natural, dead, caught, catch, span, given)
                    z = natural + np.tensordot(f, dead, 1)
                    mean = n * -np.expm1(-z * span) / z
                if season == spawns and passed:
                    spawn(year, z)
                self.seasons[year, season] = n.copy(), z, mean, f, f * (mean * caught).sum(axis=(1, 2)), natural
                n = n * np.exp(-z * span)
            if self.changing:
                self.grow_older(year, n)
            n = older(n)
        return self

    def sampled(self, fleet, year):
        """(group, age, length) the fish that it meets, and those that it keeps."""
        if fleet < 2:
            alive, season, passed = self.seasons[year, 0][2], 0, self.spans[0] / 2
        else:
            season, passed = self.when(self.x.survey_month)
            n, z, *_ = self.seasons[year, season]
            alive = n * np.exp(-z * passed)
        key, since = self.key(season, passed, year), self.grown_to(season, passed) - self.settles - self.age
        alive = alive * (AGES + since[:, None] > -1e-9)
        return [alive[..., None] * each for each in self.met(fleet, year, key)[:2]]


def older(n):
    return np.column_stack([0 * n[:, 0], n[:, :-2], n[:, -2:].sum(axis=1)])


def composition(observed, predicted, size, sex, settings, theta):
    tails, constant, mixed, upper, form, _, least = settings
    both = np.array([np.reshape(observed, predicted.shape), predicted], dtype=float)
    if sex == 0:
        both = np.array([both[0, :1], both[1].sum(axis=0, keepdims=True)])
    elif sex < 3:
        both = both[:, sex - 1 : sex]
    both, parts = both / both.sum(axis=(1, 2), keepdims=True), []
    first = mixed * (both.shape[1] == 2)
    if first:
        both[:, 0, :first] += both[:, 1, :first]
    for own in [both[:, 0], *both[:, 1:, first:].swapaxes(0, 1)]:
        low = min(np.flatnonzero(own[0].cumsum() > tails))
        high = min(max(np.flatnonzero(own[0][::-1].cumsum()[::-1] > tails)), own.shape[1] - 1 - upper)
        parts.append(
            np.column_stack([own[:, : low + 1].sum(axis=1), own[:, low + 1 : high], own[:, high:].sum(axis=1)])
        )
    p, q = (each / each.sum() for each in np.hstack(parts) + constant)
    n = max(size, least)
    if not form:
        return n * p @ np.log(p / q)
    beta = math.exp(theta) * (n if form == 1 else 1)
    orders = gammaln(n + 1) - gammaln(n * p + 1).sum() + gammaln(beta) - gammaln(n + beta)
    return -(orders + (gammaln(n * p + beta * q) - gammaln(beta * q)).sum())


def terms(x):
    """By the number of each component, and the SSB of each year."""
    stock, seen, k = Stock(x).run(), files.observations(x), x.log_sd
    years, found = YEARS[: len(YEARS) - x.years_back], {}

    def adjusted(kind, fleet):
        return next((by for *which, by in x.adjustments if which == [kind, fleet]), float(kind > 3))

    def student(z, degrees):
        return 0.5 * (degrees + 1) * np.log1p(z**2 / degrees) if degrees > 0 else 0.5 * z**2

    def caught(observed, predicted, sd):
        return 0.5 * ((np.log(1.1 * observed / (predicted + 0.1 * observed)) / sd) ** 2).sum()

    catches = np.array([each[4] for each in stock.seasons.values()]).T.reshape(seen.catch.shape)
    found[8, 0] = caught(seen.catch, catches, 0.1)
    found[9, 1] = caught(np.array(x.first_catch), stock.first_catch, 0.2) if x.first_catch else 0

    def available(year):
        fish, deviation = stock.sampled(2, year)[1], math.exp(RECRUITS[year])
        own = {0: fish.sum(), 1: (fish * stock.weight(year)).sum(), 30: stock.ssb[year], 31: deviation}
        return (own | {32: own[30] * deviation, 33: stock.recruits[year], 34: own[30] / stock.b0})[x.index[0]]

    (link, unbiased, floats), error, index = x.q, x.index[1], seen.index[: len(years)]
    there = np.array([available(year) for year in years]) ** (1 + (x.q_lines[1].value if link == 3 else 0))
    sd = (80 if error == -1 else 0.3) + adjusted(1, 3) + sum(each.value for each in x.extra_sd)
    solved = np.log(index / there).mean() + unbiased * sd**2 / 2
    predicted = there * np.exp(solved if floats else [value(x.q_lines[0], year) for year in years])
    z = (index - predicted if error == -1 else np.log(index / predicted) + (error == 1) * sd**2 / 2) / sd
    found[1, 3] = (student(z, error * (error > 1)) + k * math.log(sd)).sum()

    bins, theta = np.searchsorted(DATA_EDGES[1:], MIDDLES), x.thetas[0].value if x.thetas else 0
    reading = normal_bins(AGE_EDGES, AGES + 0.5, 0.3 + 0.1 * AGES)
    named = {1: np.arange(len(EDGES)) + 1, 3: EDGES}.get(x.range_method)
    ends = x.range if named is not None else DATA_EDGES[np.array(x.range) - 1]
    named = EDGES if named is None else named
    inside = (named >= ends[0]) & (named <= ends[1]) if ends[0] > 0 else named > 0
    for key in ((2, 1), (3, 1), (4, 1), (4, 3), (5, 2)):
        found[key] = 0.0
    for y, year in enumerate(years):
        met, kept = stock.sampled(0, year)
        if x.discards:
            (unit, error), observed = x.discards, seen.discards[y]
            each = 1 if unit == 3 or x.in_numbers else stock.weight(year)
            lost = ((met - kept) * each).sum() * (1 / (met * each).sum() if unit == 2 else stock.seasons[year, 0][3][0])
            sd = 0.4 * (observed if error >= 0 else 1)
            z = (math.log(observed / lost) if error == -2 else observed - lost) / sd
            found[2, 1] += student(z, error) + k * math.log(sd)
        sd = (0.3 + adjusted(3, 1)) * seen.mean_weight[y]
        z = (seen.mean_weight[y] - (kept * stock.weight(year)).sum() / kept.sum()) / sd
        found[3, 1] += student(z, 20) + k * math.log(sd)
        for at, (fleet, fish, size, sex) in enumerate(
            ((1, kept, 30, x.sex_code), (3, stock.sampled(2, year)[0], 0.5, 0))
        ):
            at_length, size = stock.by_sex(fish).sum(axis=1) @ np.eye(len(DATA_EDGES))[bins], size * adjusted(4, fleet)
            found[4, fleet] += composition(seen.lengths[at, y], at_length, size, sex, x.composition, theta)
        at_age = stock.by_sex(stock.sampled(1, year)[0]) @ inside @ reading
        found[5, 2] += composition(seen.ages[y], at_age, 15, x.age_sex_code, [-1, 1e-3, 0, 0, 0, 0, 1], 0)

    dated = [year for year in RECRUITS if year <= min(files.MAIN[-1], years[-1])]
    own, late = np.array([RECRUITS[year] for year in dated]), [RECRUITS[y] for y in RECRUITS if y not in dated]
    squares = own[0] ** 2 + ((own[1:] - x.rho * own[:-1]) ** 2).sum() / (1 - x.rho**2)
    found[10, 0] = squares / (2 * SIGMA**2) + k * sum(map(stock.bias, RECRUITS)) * math.log(SIGMA)
    found["late", 0] = x.late_weight * np.square(late).sum() / (2 * SIGMA**2)
    cohorts = 1 / stock.natural(YEARS[0], 0)[0, OLDEST // 2] - 0.5
    found[18, 0] = 0.5 * (value(x.regime, YEARS[0] - 1) * cohorts / SIGMA) ** 2
    if x.ballpark > 0:
        n, z, *_, natural = stock.seasons[x.ballpark, 0]
        kind, *ages = x.f_kind
        ages = slice(ages[0], ages[1] + 1) if ages else slice(OLDEST // 2, OLDEST // 2 + 1)
        unfished, fished = ((n * np.exp(-each)).sum(axis=0)[ages] for each in (natural, z))
        f = math.log(unfished.sum() / fished.sum()) if kind == 4 else np.log(unfished / fished).mean()
        found[17, 0] = 0.5 * math.log(0.3 / f) ** 2
    groups, deltas = files.groups_of(x), np.array(files.DELTAS)
    every = [p for lines in groups.values() for p in lines]
    found[11, 0] = sum(prior(p, p.prior[2], *p.prior[:2]) for p in every if p.phase > 0 or x.fixed_priors)
    found["soft", 0] = sum(prior(p, 1, 0, 0.001) for p in groups["selparm"] if p.phase > 0)
    rhos = [p.short[-1] * (p.link % 20 == 4) for p in every if p.link]
    found[12, 0] = sum(0.5 * (deltas[0] ** 2 + ((deltas[1:] - r * deltas[:-1]) ** 2).sum()) / (1 - r**2) for r in rhos)
    for part, fleet, weight in x.weights:
        found[part, fleet if (part, fleet) in found else 0] *= weight
    return found, list(stock.ssb.values())
