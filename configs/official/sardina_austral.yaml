# The official assessment of June 2021: the authors' input, as `make official` imports it, and what their report adds.
extends: ../../outputs/official/sardina_austral/config.yaml

name: sardina_austral_official
title: Sardina austral, Los Lagos

advice:
  kind: updated
  discards: 0.023
  quota: 12347
