"""The one way to fill an HTML template. Escaping is always on, so users' text stays text."""

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from balise.base.quantities import format_quantity


def render_page(template: str, package: str = "leu.report", /, **values: object) -> str:
    """Fill `template` from the `templates` folder of `package`. It may extend "page.html"."""
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("leu.report")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["quantity"] = format_quantity
    return environment.get_template(template).render(values)
