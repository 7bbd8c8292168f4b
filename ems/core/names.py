"""A name from a site file, as it stands in a sentence."""

_INITIALS = ("pv", "pvt", "chp")


def spoken(name: str) -> str:
    return " ".join(word.upper() if word in _INITIALS else word for word in name.split("_"))
