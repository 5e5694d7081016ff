"""Small railML files, and what is read from them."""

from pathlib import Path

HALT_2, HALT_3 = sorted(Path(__file__).parents[2].glob("vectors/formats/1/*.railml"))


def limits(survey):
    return [(limit.track, *limit.stretch) for limit in survey.limits]


def slopes(survey):
    return [tuple(slope) for slope in survey.slopes]


def said(survey):
    return "\n".join(map(str, survey.findings))


def saved(folder, text, name="line.railml"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def file_2(folder, *tracks, before=""):
    """Each track stands on a line of its own, from line 2."""
    body = "\n".join(tracks)
    return saved(
        folder,
        f'<railml version="2.2"><infrastructure>{before}<tracks>\n{body}\n'
        "</tracks></infrastructure></railml>",
    )


def track(name, length, begin="", end="", points="", inside=""):
    """Its ends' connections are NAME.begin and NAME.end."""

    def closing(side, ref):
        return ref if not ref or ref[0] == "<" else f'<connection id="{name}.{side}" ref="{ref}"/>'

    return (
        f'<track id="{name}"><trackTopology><trackBegin pos="0">{closing("begin", begin)}</trackBegin>'
        f'<trackEnd pos="{length}">{closing("end", end)}</trackEnd><connections>{points}</connections>'
        f"</trackTopology>{inside}</track>"
    )


def switch(name, at, **branch):
    ((orientation, ref),) = branch.items()
    connection = f'<connection id="{name}.c" ref="{ref}" orientation="{orientation}"/>'
    return f'<switch id="{name}" pos="{at}">{connection}</switch>'


def signals(**attributes):
    listed = "".join(f'<signal id="{name}" {given}/>' for name, given in attributes.items())
    return f"<ocsElements><signals>{listed}</signals></ocsElements>"


def changes(kind, *attributes):
    listed = "".join(f'<{kind}Change id="c{n}" {given}/>' for n, given in enumerate(attributes))
    return f"<trackElements><{kind}Changes>{listed}</{kind}Changes></trackElements>"


def file_3(folder, elements, relations="", things="", curves="", after=""):
    return saved(
        folder,
        '<railML xmlns="https://www.railml.org/schemas/3.2" version="3.2"><infrastructure><topology>\n'
        f"<netElements>{elements}</netElements>\n<netRelations>{relations}</netRelations></topology>\n"
        f"<geometry><gradientCurves>{curves}</gradientCurves></geometry>\n"
        f"<functionalInfrastructure><tracks>{things}</tracks></functionalInfrastructure>\n"
        f"</infrastructure>{after}</railML>",
    )


def relation(a, on_a, b, on_b, navigability="Both"):
    return (
        f'<netRelation id="{a}-{b}" positionOnA="{on_a}" positionOnB="{on_b}" navigability="{navigability}">'
        f'<elementA ref="{a}"/><elementB ref="{b}"/></netRelation>'
    )


def along(*parts, direction="both"):
    """Each part is a net element's id, and perhaps further attributes."""
    listed = ""
    for part in parts:
        name, _, more = part.partition(" ")
        keeps = "" if "keepsOrientation" in more else 'keepsOrientation="true"'
        listed += f'<associatedNetElement netElementRef="{name}" {keeps} {more}/>'
    return f'<linearLocation applicationDirection="{direction}">{listed}</linearLocation>'
