"""The names of the quantities that have priors."""

from assess.core.text import Text

PARAMETERS = {
    "r": Text("r"),
    "carrying_capacity": Text("K"),
    "shape": Text("the shape n"),
    "first_depletion": Text("the first B/K"),
    "middle_depletion": Text("the middle year's B/K"),
    "last_depletion": Text("the last B/K"),
    "process_sd": Text("the process error"),
}
