"""Load histories, as an event that line sampling can take.

Between two changes of any load lies a *spell*, in which the state is constant. `tracks` says when
each load changes, and `timeline` joins them into the spells of one history. `grouping` sorts a
batch into cases that share a timeline. `histories` picks one spell, and draws the rest of the
history only if that spell fails. `scenarios` finds the states in which failure is likely. The
loads' laws are `tabulated` for speed.
"""
