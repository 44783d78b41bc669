import numpy as np
from numpy.testing import assert_array_equal

import workbench as wb

NAN = np.nan


def test_unlike_parts_are_assembled_with_blanks():
    few = wb.Solution(
        wb.floats([1]), other_points=np.ones((1, 1, 1)), details={"x": wb.floats([5])}
    )
    more = wb.Solution(wb.floats([2]), other_points=np.full((1, 2, 1), 2.0), cov=wb.floats([0.1]))
    more = more.with_details(x=wb.per_case("text", 1)).warn(True, "mind")
    whole = wb.Solution.assemble(3, iter([(np.array([2]), few), (np.array([0]), more)]))
    assert_array_equal(whole.beta, [2, NAN, 1])
    assert_array_equal(whole.cov, [0.1, NAN, NAN])
    assert_array_equal(whole.other_points, [[[2, NAN, 1], [2, NAN, NAN]]])
    assert whole.details["x"][[0, 2]].tolist() == ["text", 5]
    assert whole.warnings.tolist() == [("mind",), (), ()]


def test_one_part_in_another_order():
    whole = wb.Solution.assemble(2, [(np.array([1, 0]), wb.Solution(wb.floats([1, 2])))])
    assert_array_equal(whole.beta, [2, 1])
