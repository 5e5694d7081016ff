"""The track: where trains can run, and what they meet. It knows nothing of sites or files."""

from leu.track.lineside import Lineside
from leu.track.model import Heading, Joint, Location, Stretch, Track
from leu.track.network import Network
from leu.track.path import Leg, TrackPath

__all__ = ["Heading", "Joint", "Leg", "Lineside", "Location", "Network", "Stretch", "Track", "TrackPath"]
