"""The abbreviations that a report uses, each spelled out."""

import re

from assess.core.text import Language, Text

_MEANINGS: tuple[tuple[Text | str, Text], ...] = (
    (Text("CBA"), Text("Acceptable biological catch: the catch that is advised")),
    (Text("SSB"), Text("Spawning stock biomass")),
    (Text("B0"), Text("The spawning biomass with no fishing")),
    (Text("B_target"), Text("The spawning biomass that management aims at")),
    (Text("B_limit"), Text("The spawning biomass under which the stock is collapsed")),
    (Text("B_MSY"), Text("The biomass that gives the maximum sustainable yield")),
    ("F", Text("Fishing mortality")),
    (Text("F_target"), Text("The fishing mortality that management aims at")),
    (Text("F_limit"), Text("The fishing mortality that holds the stock at its limit")),
    (Text("F_MSY"), Text("The fishing mortality that gives the maximum sustainable yield")),
    (Text("MSY"), Text("Maximum sustainable yield")),
    (Text("SPR"), Text("Spawning biomass per recruit, as a share of that with no fishing")),
    ("M", Text("Natural mortality")),
    ("M1", Text("Natural mortality that is not from the predators in the model")),
    ("M2", Text("Mortality from predation")),
    ("R0", Text("The mean number of recruits with no fishing")),
    ("K", Text("Carrying capacity: the biomass with no fishing")),
    ("CPUE", Text("Catch per unit of effort")),
    (Text("SE"), Text("Standard error")),
    ("CV", Text("Coefficient of variation: the standard error over the estimate")),
    (Text("df"), Text("Degrees of freedom")),
    ("RMSE", Text("Root mean squared error")),
    ("MASE", Text("Mean absolute scaled error: under 1, the model predicts better than the last observation does")),
    ("AIC", Text("Akaike's information criterion: the lower, the better the model")),
    ("AICc", Text("Akaike's information criterion, corrected for few data")),
    ("R-hat", Text("The agreement of the posterior's chains: 1 is perfect")),
    ("GLM", Text("Generalised linear model")),
    ("VPA", Text("Virtual population analysis")),
    ("EE", Text("Ecotrophic efficiency: the share of a group's production that is eaten or caught")),
    ("P/B", Text("Production over biomass")),
    ("Q/B", Text("Consumption over biomass")),
    ("P/Q", Text("Production over consumption")),
    ("IRI", Text("Index of relative importance")),
)


def abbreviations_in(text: str, language: Language) -> list[tuple[str, Text]]:
    """Those that a text uses. Where a language has one sign for two of them, the first meaning stands."""
    words, found = set(re.findall(r"\w+", text)) | set(re.findall(r"\w[/-]\w+", text)), dict[str, Text]()
    for sign, meaning in _MEANINGS:
        shown = sign if isinstance(sign, str) else sign.render(language)
        if shown in words and sign == "EE" and shown in found and "P/B" in words:  # only a food web has both
            found[shown] = Text("{first}. In a food web: {second}", first=found[shown], second=meaning)
        elif shown in words:
            found.setdefault(shown, meaning)
    return list(found.items())
