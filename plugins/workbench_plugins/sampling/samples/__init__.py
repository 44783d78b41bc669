"""Plain samples of a model, for `workbench sample` and `wb.sample`.

Start with `study`. It goes through the cases in batches, which `drawing` samples once `timing` has
settled what one sample stands for. `statistics` and `sobol` reduce each batch to a few numbers, and
`findings` words their warnings. The `outcome` holds them, and shows them through `page`, `write_up`
and `plots`, which share `tables` and a `histogram`. `command` is the command line.
"""
