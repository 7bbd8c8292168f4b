"""The topics of the reference in their order, with each model and each shared base exactly once."""

import re
from collections import Counter
from dataclasses import dataclass

from ems.assets.base import Asset
from ems.site.reference.keys import Key, all_models, bases_of, docstring_of, keys_of
from ems.site.reference.shapes import Model, Shape, Tagged, models_in, within

FEWEST_SHARED_KEYS = 3
"""Fewer are quicker read twice than looked up."""


@dataclass(frozen=True)
class Topic:
    title: str
    level: int
    keys: tuple[Key, ...] = ()
    model: type | None = None
    shape: Shape | None = None
    """Of a section."""
    tags: tuple[str, ...] = ()
    """The values of `type` or `protocol` that choose it."""

    @property
    def anchor(self) -> str:
        return _anchor(self.title)


def _anchor(title: str) -> str:
    return re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


class Outline:
    def __init__(self, sections: dict[str, Shape]) -> None:
        self.topics: list[Topic] = []
        self.of_model: dict[type, Topic] = {}
        self.models = all_models(sections.values())
        self.shared = self._shared_bases()
        self._anchors = set(map(_anchor, sections))
        for name, shape in sections.items():
            self._add_section(name, shape)

    def _shared_bases(self) -> dict[type, tuple[Key, ...]]:
        """Each with the keys that some model takes from it unchanged."""
        shared = {}
        for base, heirs in Counter(base for model in self.models for base in bases_of(model)).items():
            keys = {key.name: key for model in self.models for key in keys_of(model) if key.owner is base}
            is_mixin = not issubclass(base, Asset) and any(issubclass(each, Asset) for each in base.__subclasses__())
            has_physics = issubclass(base, Asset) and docstring_of(base)
            if heirs + (base in self.models) > 1 and (
                has_physics or (len(keys) >= FEWEST_SHARED_KEYS and not is_mixin)
            ):
                shared[base] = tuple(keys.values())
        return shared

    def _own_keys(self, model: Model, tag: str | None = None) -> tuple[Key, ...]:
        own = [key for key in keys_of(model) if key.owner is model or key.owner not in self.shared]
        return tuple(key for key in own if key.name != tag)

    def _add_section(self, name: str, shape: Shape) -> None:
        first = len(self.topics)
        tagged = next((part for part in within(shape) if isinstance(part, Tagged)), None)
        models = [model for model in models_in(shape) if model not in self.of_model]
        if tagged is None and len(models) == 1:
            self._add(Topic(name, 2, self._own_keys(models[0]), models[0], shape), name)
        else:
            self._add(Topic(name, 2, shape=shape), name)
            for model in models:
                tags = tuple(tag for tag, each in tagged.models.items() if each is model) if tagged else ()
                title = self._unique(", ".join(tags) or f"{name}: {_words(model)}")
                keys = self._own_keys(model, tagged.key if tagged else None)
                self._add(Topic(title, 3, keys, model, tags=tags), tags[0] if tags else name)
        while base := self._next_base(self.topics[first:]):
            self._add(Topic(self._unique(f"{_words(base)} in general"), 3, self.shared[base], base), base.__name__)

    def _next_base(self, topics: list[Topic]) -> type | None:
        bases = (base for topic in topics if topic.model for base in topic.model.__mro__ if base in self.shared)
        return next((base for base in bases if base not in self.of_model and base not in self.models), None)

    def _add(self, topic: Topic, path: str) -> None:
        self.topics.append(topic)
        if topic.model is not None:
            self.of_model[topic.model] = topic
        for key in topic.keys:
            nested = models_in(key.shape)
            for model in nested:
                if model not in self.of_model:
                    below = f"{path}.{key.name}"
                    title = self._unique(below if len(nested) == 1 else f"{below} ({_words(model)})")
                    self._add(Topic(title, 3 if topic.level == 2 else 4, self._own_keys(model), model), below)

    def _unique(self, wanted: str) -> str:
        title, count = wanted, 1
        while _anchor(title) in self._anchors:
            count += 1
            title = f"{wanted} ({count})"
        self._anchors.add(_anchor(title))
        return title


def _words(model: type) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", model.__name__.strip("_")).capitalize()
