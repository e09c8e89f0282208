"""An executed notebook as one page that needs no network."""

import json
from pathlib import Path

import jinja2

TEACHING = {"exercise", "solution", "panel", "lesson"}  # what an owner's page leaves out
TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)
TEMPLATES.filters["json"] = lambda value: json.dumps(value, ensure_ascii=False)
