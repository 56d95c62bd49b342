"""Variables that are marginals of one distribution on a grid of events."""


class Joint:
    pass
