# The public names. `__all__` is made from this list, and each is imported when first used.

from . import ships as ships
from .building.cross_section import CrossSection as CrossSection
from .building.event_graph import EventGraph as EventGraph
from .building.frame import Frame as Frame
from .building.hull import Hull as Hull
from .building.state import State as State
from .building.structure import Structure as Structure
from .building.truss import Truss as Truss
from .core.errors import (
    ConvergenceError as ConvergenceError,
    EventGraphError as EventGraphError,
    InputError as InputError,
    LimitError as LimitError,
    ModelWarning as ModelWarning,
)
from .core.tables import Table as Table
from .design.optimum import Optimum as Optimum, optimize as optimize
from .design.removal import removals as removals
from .design.sweeps import Sweep as Sweep, sweep as sweep
from .design.uncertainty.study import uncertainty as uncertainty
from .design.uncertainty.summary import Uncertainty as Uncertainty
from .events.rules import Rule as Rule, at_least as at_least, failed as failed
from .events.subsystem import Subsystem as Subsystem
from .events.system import EventSystem as EventSystem
from .formats.examples import example as example
from .formats.loading import load as load
from .formats.rao import read_rao as read_rao
from .formats.saving import save as save
from .formats.scatter import read_scatter as read_scatter
from .reliability.estimate import Estimate as Estimate
from .reliability.form.approximations import form as form, mvfosm as mvfosm, sorm as sorm
from .reliability.methods import estimate as estimate
from .reliability.sampling.estimators import (
    importance_sampling as importance_sampling,
    monte_carlo as monte_carlo,
    subset_simulation as subset_simulation,
)
from .reliability.variables.distributions import (
    GEV as GEV,
    Beta as Beta,
    Constant as Constant,
    Exponential as Exponential,
    Gamma as Gamma,
    Gumbel as Gumbel,
    GumbelMin as GumbelMin,
    Lognormal as Lognormal,
    Normal as Normal,
    Rayleigh as Rayleigh,
    Triangular as Triangular,
    TruncatedNormal as TruncatedNormal,
    Uniform as Uniform,
    Weibull as Weibull,
)
from .render.capacity_plot import plot_capacity as plot_capacity
from .render.drawing import draw as draw
from .render.exceedance_plot import plot_exceedance as plot_exceedance
from .render.importance_plot import plot_importance as plot_importance
from .render.pushover_plot import plot_pushover as plot_pushover
from .render.report import report as report
from .render.response_plot import plot_response as plot_response
from .render.sweep_plot import plot_sweep as plot_sweep
from .render.uncertainty_plot import plot_uncertainty as plot_uncertainty
from .results.level import Level as Level
from .results.mechanisms import Mechanism as Mechanism
from .results.partitions import Partition as Partition
from .results.path import Path as Path
from .results.pushover import Pushover as Pushover
from .results.result import Result as Result

__version__: str
