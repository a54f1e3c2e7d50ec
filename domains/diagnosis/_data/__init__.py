"""Tables, costs and the coding of results: what every learner starts from."""

from domains.diagnosis._data.coding import Coding, learn_codings
from domains.diagnosis._data.costs import Costs, Price, level_costs, miss_matrix
from domains.diagnosis._data.dataset import Dataset
from domains.diagnosis._data.examples import EXAMPLES, load_example
from domains.diagnosis._data.values import Value

__all__ = [
    "EXAMPLES",
    "Coding",
    "Costs",
    "Dataset",
    "Price",
    "Value",
    "learn_codings",
    "level_costs",
    "load_example",
    "miss_matrix",
]
