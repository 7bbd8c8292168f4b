"""The time axis that the page's charts share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, tzinfo
from itertools import pairwise

from ems.analysis.report.axis import Axis
from ems.analysis.report.document import drawing, legend
from ems.analysis.report.markup import Content, Markup, tag
from ems.core.times import HOUR, MINUTE, next_midnight

WIDTH, LEFT, RIGHT = 1000, 130, 958
TOP, LABELS = 8, 24
_TICK_MINUTES = (5, 15, 30, 60, 120, 180, 360, 720)
_MOST_TICKS = 12


class Canvas:
    def __init__(self, edges: Sequence[datetime], zone: tzinfo) -> None:
        self._zone, self._start, self._end = zone, int(edges[0].timestamp()), int(edges[-1].timestamp())
        self.spans = list(pairwise(map(self.x, edges)))
        """The left and right of each step."""

    def x(self, time: datetime) -> float:
        share = (time.timestamp() - self._start) / (self._end - self._start)
        return round(LEFT + min(max(share, 0.0), 1.0) * (RIGHT - LEFT), 2)

    def when(self, time: datetime) -> str:
        return f"{time.astimezone(self._zone):%a %H:%M}"

    def drawing(self, description: str, bottom: float, *content: Content) -> Markup:
        svg = drawing(description, WIDTH, bottom + LABELS, self._time_marks(bottom), *content)
        return tag("div", svg, class_="scroll timed")

    def stairs(self, values: Sequence[float], up: Axis, look: str) -> Markup:
        steps = (f"V{up(value):.1f}H{right}" for value, (_, right) in zip(values, self.spans, strict=True))
        return tag("path", d=f"M{LEFT} {up(values[0]):.1f}{''.join(steps)}", class_=f"trace {look}")

    def columns(self, lows: Iterable[float], highs: Iterable[float], up: Axis, look: str, tip: str) -> Markup:
        boxes = (
            f"M{left} {up(low):.1f}H{right}V{up(high):.1f}H{left}z"
            for low, high, (left, right) in zip(lows, highs, self.spans, strict=True)
            if abs(up(low) - up(high)) >= 0.05
        )
        return tag("path", tag("title", tip), d="".join(boxes), class_=f"filled {look}")

    def _time_marks(self, bottom: float) -> Iterator[Markup]:
        for time in self._ticks():
            x, label = self.x(time), f"{time:%H:%M}" if time.hour or time.minute else f"{time:%a} {time.day} {time:%b}"
            yield tag("line", x1=x, x2=x, y1=0, y2=bottom, class_="rule")
            yield tag("text", label, x=x, y=bottom + 16, class_="middle")

    def _ticks(self) -> list[datetime]:
        """Round by the site's clock, also across a change to summer time."""
        minutes = (self._end - self._start) / MINUTE / _MOST_TICKS
        if step := next((each for each in _TICK_MINUTES if each >= minutes), None):
            times = range(self._start + -self._start % (5 * MINUTE), self._end + 1, 5 * MINUTE)
            local = (datetime.fromtimestamp(time, self._zone) for time in times)
            return [time for time in local if not (time.hour * HOUR // MINUTE + time.minute) % step]
        midnights = [next_midnight(self._start - 1, self._zone)]
        while (following := next_midnight(midnights[-1], self._zone)) <= self._end:
            midnights.append(following)
        return [datetime.fromtimestamp(time, self._zone) for time in midnights[:: -(-len(midnights) // _MOST_TICKS)]]


def value_marks(up: Axis, title: str, bottom: float) -> Iterator[Markup]:
    for y, text in up.ticks:
        yield tag("line", x1=LEFT, x2=RIGHT, y1=y, y2=y, class_="zero" if not text.strip("0.") else "rule")
        yield tag("text", text, x=LEFT - 8, y=y + 4, class_="end")
    yield tag("text", title, transform=f"translate({LEFT - 72} {bottom / 2}) rotate(-90)", class_="middle")


def keys_for(looks: Mapping[str, str]) -> Markup:
    """A legend, from each label to the classes of its mark."""
    shapes = {label: "M0 9H18" if "trace" in look else "M0 4H18V14H0z" for label, look in looks.items()}
    return legend({label: tag("path", d=shapes[label], class_=look) for label, look in looks.items()})
