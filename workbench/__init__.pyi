# The public names. Everything else in the package may change.

from .analysis.code_check import code_format as code_format
from .analysis.code_combinations import code_combinations as code_combinations
from .analysis.compare import compare as compare
from .analysis.comparison import Comparison as Comparison
from .analysis.design import design as design
from .analysis.outcome import Outcome as Outcome, Study as Study
from .analysis.result import Result as Result
from .analysis.rules import compare_rules as compare_rules
from .analysis.sample import sample as sample
from .analysis.solve import solve as solve
from .analysis.years import year_by_year as year_by_year
from .cli.arguments import (
    assignments as assignments,
    listed_numbers as listed_numbers,
    model_options as model_options,
    prepared as prepared,
    registry_from as registry_from,
)
from .cli.output import prints_outcome as prints_outcome
from .contract.codes import (
    CodeCheck as CodeCheck,
    CodeFormat as CodeFormat,
    CodeVariable as CodeVariable,
    Combination as Combination,
    Target as Target,
)
from .contract.dependence import Correlation as Correlation, Dependence as Dependence
from .contract.entry import Entry as Entry
from .contract.executor import Executor as Executor
from .contract.function import Function as Function, UndefinedError as UndefinedError
from .contract.hookspecs import Hooks as Hooks, hookimpl as hookimpl
from .contract.importance import (
    importance_from as importance_from,
    importance_sums as importance_sums,
)
from .contract.lifetime import Lifetime as Lifetime
from .contract.limit_state import LimitState as LimitState
from .contract.methods import Rule as Rule, Solver as Solver
from .contract.preset import Preset as Preset
from .contract.problem import Problem as Problem
from .contract.readers import (
    CaseTable as CaseTable,
    TableReader as TableReader,
    VariableReader as VariableReader,
)
from .contract.solution import Solution as Solution, per_case as per_case
from .contract.system import System as System
from .expressions.expression import Expression as Expression
from .expressions.math_function import MathFunction as MathFunction
from .loading.discovery import load_module as load_module
from .loading.executors import running_executor as running_executor
from .loading.registry import Registry as Registry
from .model.file import load as load
from .model.model import Model as Model
from .model.variable import distribution as distribution
from .numerics.arrays import (
    Array as Array,
    chunks as chunks,
    dot as dot,
    floats as floats,
    norm as norm,
    require as require,
    require_positive as require_positive,
    take as take,
)
from .numerics.lattice import lattice as lattice
from .numerics.tails import (
    convert_beta as convert_beta,
    gumbel_from_normal as gumbel_from_normal,
    gumbel_slope as gumbel_slope,
    log_phi as log_phi,
    normal_from_gumbel as normal_from_gumbel,
    pulse_level as pulse_level,
)
from .present.drawing import Drawing as Drawing
from .present.figures.sheet import Sheet as Sheet
from .present.page import Page as Page, number as number
from .present.rich_text import marked as marked
from .present.rows import plain as plain
from .present.typeset import typeset as typeset
from .present.write_up import WriteUp as WriteUp
from .probability.derived import (
    Constant as Constant,
    Intermittent as Intermittent,
    maximum as maximum,
    pulse_of as pulse_of,
)
from .probability.distribution import Distribution as Distribution, Family as Family
from .probability.exposure import Exposure as Exposure, Spell as Spell
from .probability.process import Events as Events, Pulses as Pulses
from .probability.quadrature import quadrature as quadrature
from .support.code_pages import encoding_doubt as encoding_doubt
from .support.errors import (
    InputError as InputError,
    checked_table as checked_table,
    located as located,
    unknown as unknown,
)
from .support.options import option as option
from .support.progress import progress_bar as progress_bar
from .support.scratch import Scratch as Scratch
from .support.stopping import interruptible as interruptible
from .support.text import (
    decoded as decoded,
    printable as printable,
    read_bytes as read_bytes,
    read_toml as read_toml,
    write_file as write_file,
)
