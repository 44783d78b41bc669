# The public names. Everything else in the package may change.

from .analysis.code_check import code_combinations as code_combinations, code_format as code_format
from .analysis.compare import Comparison as Comparison, compare as compare
from .analysis.design import design as design
from .analysis.result import Result as Result
from .analysis.rules import compare_rules as compare_rules
from .analysis.solve import solve as solve
from .analysis.years import year_by_year as year_by_year
from .arrays import (
    Array as Array,
    chunks as chunks,
    dot as dot,
    floats as floats,
    norm as norm,
    require as require,
    require_positive as require_positive,
    take as take,
)
from .cli.arguments import (
    assignments as assignments,
    listed_numbers as listed_numbers,
    model_options as model_options,
    prepared as prepared,
    registry_from as registry_from,
)
from .cli.output import prints_outcome as prints_outcome
from .discovery import load_module as load_module
from .errors import (
    InputError as InputError,
    checked_table as checked_table,
    located as located,
    unknown as unknown,
)
from .executing import running_executor as running_executor
from .hookspecs import Entry as Entry, hookimpl as hookimpl
from .lattice import lattice as lattice
from .model.derived import (
    Constant as Constant,
    Intermittent as Intermittent,
    maximum as maximum,
    pulse_of as pulse_of,
)
from .model.distribution import Distribution as Distribution, Family as Family
from .model.exposure import Exposure as Exposure, Spell as Spell
from .model.expression import Expression as Expression
from .model.function import Function as Function, UndefinedError as UndefinedError
from .model.model import Model as Model, load as load
from .model.preset import Preset as Preset
from .model.process import Events as Events, Pulses as Pulses
from .model.system import System as System
from .model.variable import distribution as distribution
from .options import option as option
from .present.outcome import Outcome as Outcome, Study as Study, plain as plain
from .present.page import Page as Page, number as number
from .problem import Lifetime as Lifetime, Problem as Problem
from .progress import progress_bar as progress_bar
from .protocols import (
    CodeCheck as CodeCheck,
    CodeFormat as CodeFormat,
    CodeVariable as CodeVariable,
    Combination as Combination,
    Executor as Executor,
    LimitState as LimitState,
    Rule as Rule,
    Solver as Solver,
    Target as Target,
)
from .registry import Registry as Registry
from .solution import Solution as Solution, per_case as per_case
from .tails import (
    convert_beta as convert_beta,
    gumbel_from_normal as gumbel_from_normal,
    gumbel_slope as gumbel_slope,
    log_phi as log_phi,
    normal_from_gumbel as normal_from_gumbel,
    pulse_level as pulse_level,
)
from .text import (
    decoded as decoded,
    printable as printable,
    read_bytes as read_bytes,
    read_toml as read_toml,
    write_file as write_file,
)
