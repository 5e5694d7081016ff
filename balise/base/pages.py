"""The one way to fill an HTML template. Escaping is always on, so users' text stays text."""

from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from balise.base.quantities import format_quantity

LONGEST_LABEL, LABEL_HEAD = 22, 4  # letters


def shortened(name: str) -> str:
    """For a drawing. A long name keeps its end: planned names all begin with that of the station's end."""
    if len(name) <= LONGEST_LABEL:
        return name
    first, *words = name.split(" ")
    for dropped in range(1, len(words) - 1):
        if len(label := f"{first}…{' '.join(words[dropped:])}") <= LONGEST_LABEL:
            return label
    return f"{name[:LABEL_HEAD]}…{name[LABEL_HEAD + 1 - LONGEST_LABEL :]}"


def _css_text(text: str) -> str:
    """HTML's escapes mean nothing in a style sheet."""
    return "".join(c if c.isalnum() or c in " -.," else f"\\{ord(c):06x} " for c in text)


@cache
def _environment(package: str) -> Environment:
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("balise.base")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"quantity": format_quantity, "shortened": shortened, "css_text": _css_text}
    return environment


def render_page(template: str, package: str, /, **values: object) -> str:
    """Fill `template` from the `templates` folder of `package`. It may extend "page.html"."""
    return _environment(package).get_template(template).render(values)
