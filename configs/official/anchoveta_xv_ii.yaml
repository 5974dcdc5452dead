# The official assessment of September 2020: the authors' input, as `make official` imports it, and what their report adds.
extends: ../../outputs/official/anchoveta_xv_ii/config.yaml

name: anchoveta_xv_ii_official
title: {en: "Anchoveta, southern Peru and northern Chile", es: "Anchoveta del sur de Perú y norte de Chile"}
milestone: 2020-09

advice:
  # Three sets of years, each at three levels. In the positive years, the first half recruited more than the second.
  scenarios:
    control: null
    mean: {years: &all {first: 2000, last: 2018}, draw: truncated_normal}
    mean_80: {years: *all, draw: truncated_normal, factor: 0.8}
    mean_120: {years: *all, draw: truncated_normal, factor: 1.2}
    positive: {years: &positive [2002, 2005, 2009, 2012, 2013, 2014, 2015, 2016], draw: truncated_normal}
    positive_80: {years: *positive, draw: truncated_normal, factor: 0.8}
    positive_120: {years: *positive, draw: truncated_normal, factor: 1.2}
    negative: {years: &negative [2000, 2001, 2003, 2004, 2006, 2007, 2008, 2010, 2011, 2017, 2018], draw: truncated_normal}
    negative_80: {years: *negative, draw: truncated_normal, factor: 0.8}
    negative_120: {years: *negative, draw: truncated_normal, factor: 1.2}
  recruitment:
    since: 1999.5
    # The report replaces the last recruitment, and does not print the value. This one is inferred: it gives its Table 16.
    last: {value: 187500}
    regimes: {breaks: 3, shortest: 2}
    arima: {order: 3, seasonal_order: 3}
  # The report's tables with discards come from rates that it does not print. A deduction of 0.014 is within 2 % of them:
  # discards: 0.014
