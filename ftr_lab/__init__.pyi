# The public names: type checkers and editors read them here, and so does __init__.py.
from .base import InputError as InputError
from .base import InputWarning as InputWarning
from .course.copying import copy_course as copy_course
from .course.copying import example as example
from .course.runner import reproduce as reproduce
from .decision import Queue as Queue
from .planner.api.crews import crews as crews
from .planner.api.intervals import intervals as intervals
from .planner.api.plan import plan as plan
from .planner.api.schedule import schedule as schedule
from .planner.api.simulate import simulate as simulate
from .planner.api.worklist import worklist as worklist
from .planner.experiments.compare import compare as compare
from .planner.experiments.generators import random_costed_fleet as random_costed_fleet
from .planner.experiments.generators import random_fleet as random_fleet
from .planner.experiments.generators import random_tasks as random_tasks
from .planner.experiments.generators import random_weibull_fleet as random_weibull_fleet
from .planner.experiments.sweep import read_sweep as read_sweep
from .planner.experiments.sweep import sweep as sweep
from .planner.fitting.fit import fit as fit
from .planner.model.law import Law as Law
from .planner.output.save import save as save
from .planner.tables.fleet import read_fleet as read_fleet
from .planner.tables.roster import read_roster as read_roster
from .planner.tables.tasks import read_tasks as read_tasks

__version__: str
