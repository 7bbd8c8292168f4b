"""What docs/reference/api.md says of Swagger UI and its licence must hold for the package that is installed."""

import re
from importlib.metadata import distribution
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_manual_names_the_served_version_and_the_licence_texts_that_come_with_it():
    package, manual = distribution("fastapi-offline"), (ROOT / "docs/reference/api.md").read_text(encoding="utf-8")
    bundle = package.locate_file("fastapi_offline/static/swagger-ui-bundle.js").read_text(encoding="utf-8")
    (version,) = re.findall(r'PACKAGE_VERSION:"([\d.]+)"', bundle)
    assert f"`fastapi-offline` {package.version} |" in manual
    assert f"| Swagger UI {version} |" in manual
    (licence,) = (file for file in package.files if re.search("licen[sc]e|notice", file.name, re.IGNORECASE))
    assert "Apache" not in licence.read_text()
    assert not list((ROOT / "ems").rglob("swagger*"))
