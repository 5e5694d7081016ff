"""The end of the claim of recovery: from rest, each output can be made to send a permissive telegram."""

from collections.abc import Iterator, Mapping
from functools import cache, partial

from leu.proof.draft import Flaw
from leu.proof.netlist import Netlist
from leu.proof.passage import TrialTrack
from leu.proof.progress import stage
from leu.proof.situations import SetUp, Situation, commanded, to_command


def check_permissive(trial: TrialTrack) -> Iterator[Flaw]:
    """One scenario on the whole site serves many outputs. One that it misses gets scenarios of its own."""
    netlist = trial.netlist
    can_command = cache(lambda wanted: commanded(netlist, dict(wanted)) is not None)

    def ways(name: str) -> Iterator[Situation]:
        for situation in _permissive(trial, name):
            if can_command(tuple(to_command(netlist, situation.values).items())):
                yield situation

    firsts = {name: way for name in netlist.outputs if (way := next(ways(name), None))}
    missed = set(netlist.outputs) - set(firsts)
    for batch in stage("Reaching the permissive telegrams", _batches(netlist, firsts)):
        missed.update(_draft(netlist, batch).failing())
    for name in filter(missed.__contains__, netlist.outputs):
        if all(_draft(netlist, {name: situation}).failing() for situation in ways(name)):
            last = (_permissive(trial, name) or _uncut(trial, name))[-1]
            yield Flaw(
                "recovery", f"no inputs make {name} permissive", partial(_draft, netlist, {name: last})
            )


def _uncut(trial: TrialTrack, output: str) -> list[Situation]:
    return [one for one in trial.sent[trial.site.outputs[output].group] if not any(one.cables.values())]


def _permissive(trial: TrialTrack, output: str) -> list[Situation]:
    n_pig = trial.site.outputs[output].n_pig
    return [one for one in _uncut(trial, output) if one.telegrams[n_pig].state == "permissive"]


def _batches(netlist: Netlist, wanted: Mapping[str, Situation]) -> list[dict[str, Situation]]:
    """The outputs of a batch agree on each source, and on what they ask of each driver."""
    batches: list[tuple[dict[object, object], dict[str, Situation]]] = []
    for name, situation in wanted.items():
        commands = to_command(netlist, situation.values)
        asks: dict[object, object] = {("driver", d.name): commands for d in netlist.drivers_of(commands)}
        asks.update(situation.values.items())
        fitting = (b for b in batches if all(b[0].get(key, value) == value for key, value in asks.items()))
        if (batch := next(fitting, None)) is None:
            batches.append(batch := ({}, {}))
        batch[0].update(asks)
        batch[1][name] = situation
    return [outputs for _, outputs in batches]


def _draft(netlist: Netlist, wanted: Mapping[str, Situation]) -> SetUp:
    values = {source: value for situation in wanted.values() for source, value in situation.values.items()}
    draft = SetUp(netlist, [together := Situation((), values, {})])
    draft.settle()
    draft.bring(together)
    draft.add(expect=dict.fromkeys(wanted, "permissive"))
    return draft
