"""Points editors at the schema, by the comment that yaml-language-server reads."""

import os
from collections.abc import Iterable
from pathlib import Path

from ems.core.errors import InputError, Mistake
from ems.site.files.yaml_tree import Origin, parse_yaml
from ems.site.reference.json_schema import schema_text
from ems.site.sections.table import SECTION_TYPES

SITE_SCHEMA = "site.schema.json"
OVERLAY_SCHEMA = "overlay.schema.json"


def refuse_existing_schemas(folder: Path) -> None:
    if taken := [name for name in (SITE_SCHEMA, OVERLAY_SCHEMA) if os.path.lexists(folder / name)]:
        hint = "Nothing was written. Name another folder."
        raise InputError(Mistake(f"it already holds {', '.join(taken)}", str(folder), hint=hint))


def add_schemas(site: Path, others: Iterable[Path]) -> list[Path]:
    """Writes both schemas beside the site, and names one in the first line of it and of each overlay among `others`."""
    schemas = [site.with_name(SITE_SCHEMA), site.with_name(OVERLAY_SCHEMA)]
    try:
        for schema in schemas:
            with schema.open("x", encoding="utf-8") as file:
                file.write(schema_text(overlay=schema.name == OVERLAY_SCHEMA))
        _name_schema(site, SITE_SCHEMA)
        for overlay in filter(_is_overlay, others):
            _name_schema(overlay, OVERLAY_SCHEMA)
    except OSError as error:
        raise InputError(Mistake(f"the folder cannot be written: {error.strerror}", str(site.parent))) from None
    return schemas


def _name_schema(path: Path, schema: str) -> None:
    path.write_text(f"# yaml-language-server: $schema={schema}\n{path.read_text(encoding='utf-8')}", encoding="utf-8")


def _is_overlay(path: Path) -> bool:
    """A study is YAML too, with other sections."""
    tree = parse_yaml(path.read_text(encoding="utf-8"), Origin(str(path)), []) if path.suffix == ".yaml" else None
    return tree is not None and all(key in SECTION_TYPES or key.startswith("x-") for key in tree.value)
