"""Generates data from the paper's model.

In go a `Design` and a random generator. Out comes a `Draw`: a series and its truth. Read model.py
first. design.py has the constants of a design, and mechanism.py plugs the model into a study.
"""
