# Fits as a practised TMB user makes them: one tape for each data set, nlminb from each start, and Newton steps on the
# best. A fit has converged on the same terms as ours.

GRADIENT_TOLERANCE <- 1e-4
FLAT <- 1e-3  # a curvature below this is no information
NEAR_BOUND <- 1e-3
ROUNDS <- 12  # of Hessians, as ours
CORES <- 2

tape <- function(job, fit, ...) {
  held <- Filter(function(free) !all(free), fit$free)
  map <- lapply(held, function(free) factor(ifelse(free, seq_along(free), NA)))
  TMB::MakeADFun(c(job$data, fit$data), fit$parameters, map = map, DLL = job$template, silent = TRUE, ...)
}

# An optimiser asks for the gradient where it has just had the objective, so that forward sweep is not made again.
model_of <- function(job, fit) {
  taped <- tape(job, fit)
  sweep <- taped$env$f
  swept <- NULL
  list(
    fn = function(x) {
      swept <<- x + 0  # a copy, since nlminb writes over its argument
      sweep(x, order = 0)
    },
    gr = function(x) {
      again <- identical(x, swept)
      if (!again) swept <<- NULL
      sweep(x, order = 1, doforward = as.integer(!again))
    },
    he = function(x) {
      swept <<- NULL
      taped$he(x)
    }
  )
}

descend <- function(model, fit, start, scale) {
  control <- list(eval.max = 1e4, iter.max = 5e3)
  nlminb(start, model$fn, model$gr, scale = scale, lower = fit$lower, upper = fit$upper, control = control)
}

# Near a known optimum, coordinates in which its Hessian is the identity save most steps. They cannot hold bounds, so a
# descent that ends outside them is finished in the plain way.
descend_warm <- function(model, fit, start, guess) {
  root <- backsolve(chol(guess + diag(nrow(guess))), diag(nrow(guess)))
  at <- function(u) start + drop(root %*% u)
  ended <- nlminb(0 * start, function(u) model$fn(at(u)), function(u) model$gr(at(u)) %*% root)
  ended$par <- at(ended$par)
  inside <- pmin(pmax(ended$par, fit$lower), fit$upper)
  if (all(inside == ended$par)) ended else descend(model, fit, inside, scale_from(guess))
}

scale_from <- function(second) sqrt(abs(diag(second)) + 1)

# What is left is a soft valley. nlminb's tolerances are relative, so it is given only the gain.
descend_valley <- function(model, fit, start, objective, second) {
  gain <- function(x) model$fn(x) - objective
  control <- list(eval.max = 1e3, iter.max = 500, rel.tol = 1e-6, x.tol = 0)
  scale <- sqrt(abs(diag(second)) + FLAT)
  nlminb(start, gain, model$gr, scale = scale, lower = fit$lower, upper = fit$upper, control = control)$par
}

# The lowest of the descents from some of a fit's starts. `guess` is a Hessian of a similar fit.
search <- function(model, fit, guess, rows = seq_len(nrow(fit$starts))) {
  ends <- lapply(rows, function(row) {
    start <- fit$starts[row, ]
    tryCatch(
      suppressWarnings(
        if (row <= fit$warm) descend_warm(model, fit, start, guess) else descend(model, fit, start, scale_from(guess))
      ),
      error = function(failure) list(par = start, objective = Inf, evaluations = c(0, 0))
    )
  })
  best <- lowest(ends)
  best$gradients <- sum(vapply(ends, function(end) end$evaluations[[2]], 0))
  best
}

lowest <- function(ends) ends[[which.min(vapply(ends, function(end) end$objective, 0))]]

# The coordinates that are off their bounds and have curvature, with the Cholesky factor of their Hessian.
determined <- function(fit, x, gradient, second) {
  presses <- function(gap, push) gap < NEAR_BOUND & push >= pmax(diag(second), 0) * pmin(gap, NEAR_BOUND)
  free <- which(!presses(x - fit$lower, gradient) & !presses(fit$upper - x, -gradient))
  root <- suppressWarnings(chol(second[free, free], pivot = TRUE, tol = FLAT))
  first <- seq_len(attr(root, "rank"))
  kept <- free[attr(root, "pivot")[first]]
  flat <- setdiff(free, kept)
  rest <- second[flat, flat, drop = FALSE] - crossprod(
    backsolve(root[first, first], second[kept, flat, drop = FALSE], transpose = TRUE)
  )
  minimum <- !length(flat) || min(eigen(rest, symmetric = TRUE, only.values = TRUE)$values) > -FLAT
  list(free = free, kept = kept, root = root[first, first], minimum = minimum)
}

# Where a Newton step in the coordinates `moving` ends. One that would cross a bound stops there, and the others adapt.
newton_step <- function(fit, x, gradient, second, moving) {
  ended <- x
  while (length(moving)) {
    ended[moving] <- x[moving]
    slope <- gradient + drop(second %*% (ended - x))
    aimed <- x[moving] - solve(second[moving, moving], slope[moving], tol = 0)
    ended[moving] <- pmin(pmax(aimed, fit$lower[moving]), fit$upper[moving])
    if (all(ended[moving] == aimed)) break
    moving <- moving[ended[moving] == aimed]
  }
  ended
}

# Newton steps until the gradient vanishes, and standard errors if they are wanted. One Hessian usually serves both.
finish <- function(job, fit, model, best) {
  x <- best$par
  result <- list(objective = best$objective, converged = FALSE, gradients = best$gradients)
  if (!is.finite(best$objective) || best$objective > fit$to_beat) return(result)
  for (round in 1:ROUNDS) {
    second <- model$he(x)
    objective <- model$fn(x)
    gradient <- drop(model$gr(x))
    if (!all(is.finite(second))) return(result)
    part <- determined(fit, x, gradient, second)
    for (step in 1:5) {
      if (max(abs(gradient[part$free])) < GRADIENT_TOLERANCE) break
      trial <- newton_step(fit, x, gradient, second, part$kept)
      if (!isTRUE((reached <- model$fn(trial)) <= objective + 1e-9)) break
      x <- trial
      objective <- reached
      gradient <- drop(model$gr(x))
      part <- determined(fit, x, gradient, second)
    }
    result$converged <- part$minimum && max(abs(gradient[part$free])) < GRADIENT_TOLERANCE
    if (result$converged || round == ROUNDS) break
    x <- suppressWarnings(descend_valley(model, fit, x, objective, second))
  }
  result$objective <- objective
  if (result$converged && fit$with_se) {
    # This is sdreport's delta method. sdreport itself would take another Hessian, and cannot leave out bounds.
    report <- tape(job, fit, ADreport = TRUE)
    slopes <- report$gr(x)[, part$kept]
    se <- sqrt(colSums(backsolve(part$root, t(slopes), transpose = TRUE)^2))
    result$ssb_se <- se[[max(which(names(report$fn(x)) == "ssb"))]]
  }
  c(result, list(hessian = second))
}

# The first fit of a job, with its starts shared between the cores.
fit_base <- function(job) {
  fit <- job$fits[[1]]
  model <- model_of(job, fit)
  guess <- model$he(fit$starts[1, ])
  rows <- seq_len(nrow(fit$starts))
  ends <- parallel::mclapply(split(rows, rows %% CORES), function(own) search(model, fit, guess, own), mc.cores = CORES)
  best <- lowest(ends)
  best$gradients <- sum(vapply(ends, function(end) end$gradients, 0))
  finish(job, fit, model, best)
}

# All the other fits, in one fork for each core, each scaled by the base fit's Hessian.
refit_all <- function(job, base) {
  curvatures <- eigen(base$hessian, symmetric = TRUE)
  whole <- curvatures$vectors %*% (abs(curvatures$values) * t(curvatures$vectors))
  parallel::mclapply(job$fits[-1], mc.cores = CORES, function(fit) {
    model <- model_of(job, fit)
    shared <- match(fit$owners, job$fits[[1]]$owners)
    result <- finish(job, fit, model, search(model, fit, whole[shared, shared]))
    result[names(result) != "hessian"]
  })
}
