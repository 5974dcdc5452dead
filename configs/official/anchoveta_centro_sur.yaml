# The official assessment of September 2020: the authors' input, as `make official` imports it, and the committee's choice.
extends: ../../outputs/official/anchoveta_centro_sur/config.yaml

name: anchoveta_centro_sur_official

advice:
  adopted: {scenario: historical, percentile: 30}
