"""Functions, classes and estimators that are passed in Python."""

import subprocess
import sys

NOTEBOOK = """
import sys, numpy as np, simstudy
GROUPS = int(sys.argv[1])
def helper(size): return np.arange(size) % GROUPS
def function(X): return helper(X.shape[1]), None
class Class:
    def fit(self, X): self.row_labels_ = helper(X.shape[1])
def largest(model, draw): return max(model.row_labels_)
study = simstudy.run_study(
    sizes=[[5, 5]], reps=2, methods=[function, Class], metrics=[largest], n_jobs=2
)
print(study.computed, *study.replications[["m_hat", "largest"]].mean())
"""


def test_a_notebooks_functions_reach_the_workers_and_are_known_again(cli):
    def session(groups, text=NOTEBOOK):
        return subprocess.check_output([sys.executable, "-c", text, groups], text=True).split()

    assert session("2") == ["2", "2.0", "1.0"]
    assert session("2", "\n# a cell has moved\n" + NOTEBOOK) == ["0", "2.0", "1.0"]
    assert session("4") == ["2", "4.0", "3.0"]
