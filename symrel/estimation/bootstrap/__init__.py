"""The sampling uncertainty of a fitted flow, by the bootstrap.

`resampling` draws and fits one replicate, `parallel` shares the replicates among processes, and
`uncertainty` turns them into intervals and bands.
"""
