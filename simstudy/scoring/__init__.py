"""Fits one method to one draw, and measures how well it did.

In go a method and a draw, which the study's worker hands over as an `Attempt`. Out come numbers.
Read metrics.py first, which is also where a new metric goes, and then trial.py.

    metrics.py        the built-in metrics; registry.py says how one is declared
    measures.py       the paper's distance between spaces, and its accuracy of a clustering
    rescored.py       an accuracy for a wrong number of clusters, which only the audit uses
    estimates.py      a method's estimates of the numbers in a draw's truth
    real_data.py      the fits and the metrics on a real panel
    user_metrics.py   applies a metric of the user's own
    trial.py          the fits that metrics ask for: with the true factor numbers, and without
    fitting.py        fits a class or a function alike
    for_r.py          a draw and a model in the form that R is given
    outputs.py        what a fitted model may offer, and the checks of it
"""
