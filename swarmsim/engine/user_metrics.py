"""A user's own result columns."""


class Metric:
    pass
