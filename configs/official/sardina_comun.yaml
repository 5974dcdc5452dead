# The official revision of March 2022: the authors' input, as `make official` imports it, and the committee's choice.
extends: ../../outputs/official/sardina_comun/config.yaml

name: sardina_comun_official

advice:
  adopted: {scenario: recent, percentile: 30}
