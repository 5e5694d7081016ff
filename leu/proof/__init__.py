"""The exhaustive check of a site: its LEU against a monitor, and its telegrams against the train model."""

from leu.proof.prove import prove_site
from leu.proof.result import Claim, Explored, Failure, Proof

__all__ = ["Claim", "Explored", "Failure", "Proof", "prove_site"]
