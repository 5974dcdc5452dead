"""Shows runs, sets and comparisons: it joins each method's views and figures to the kit in `assess.report`."""
