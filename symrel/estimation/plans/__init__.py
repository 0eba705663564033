"""The constant failure rate from a reliability test, by the plan of the test.

`design` checks the data against a plan, and adds up the total time on test. `estimate` turns that
and the number of failures into the rate, its confidence bounds and the availability.
"""
