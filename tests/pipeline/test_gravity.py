"""The order of findings, and what each is called."""

from assess.core.stages import Notice
from assess.core.text import Text
from assess.pipeline.gravity import called, gravest_first


def test_findings_come_in_the_order_of_what_they_do_to_the_advice():
    text = Text("x")
    found = [
        Notice("fail:rmse:a", text, change=0.03),
        Notice("parameter_weak", text),
        Notice("warn:leave_out:b", text, change=0.308),
        Notice("warn:mase:c", text, change=-0.4),
        Notice("below_limit", text),
        Notice("outlier", text, "alarm", change=0.11),
    ]
    assert [found.index(each) for each in gravest_first(found * 2)] == [5, 4, 3, 2, 1, 0]
    assert [str(called(found[at])) for at in (0, 1, 5)] == ["Failed check: x", "Warning: x", "ALARM: x"]
