# The public names. `__init__.py` reads this file and imports each one on first use.

from .agents.base import behaviour as behaviour
from .agents.lattice import Plant as Plant
from .agents.lattice import Predator as Predator
from .agents.lattice import Prey as Prey
from .agents.on_lattice import LatticeAgent as LatticeAgent
from .agents.rule_follower import RuleAgent as RuleAgent
from .analysis.averages import time_average as time_average
from .analysis.compare import Comparison as Comparison
from .analysis.compare import compare as compare
from .environments.lattice import LatticeEnvironment as LatticeEnvironment
from .errors import QuadratError as QuadratError
from .errors import QuadratWarning as QuadratWarning
from .models.base import parameter as parameter
from .models.contact import Contact as Contact
from .models.gaps import Gaps as Gaps
from .models.lattice import LatticeModel as LatticeModel
from .models.pathogen import Pathogen as Pathogen
from .models.rules import Act as Act
from .models.rules import Change as Change
from .models.rules import Swap as Swap
from .models.tainaka import Tainaka as Tainaka
from .models.wator import Wator as Wator
from .simulation.result import Result as Result
from .simulation.simulate import Simulation as Simulation
from .simulation.simulate import simulate as simulate
from .simulation.snapshots import LatticeSnapshot as LatticeSnapshot
from .simulation.solving import equations as equations
from .simulation.solving import equilibrium as equilibrium
from .theory.equilibria import Equilibrium as Equilibrium

__version__: str
