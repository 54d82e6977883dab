"""Generates data from the paper's model.

In go a `Design` and a random generator. Out comes a `Draw`: a series and its truth. Read model.py
first. design.py has the constants of a design, and mechanism.py plugs the model into a study.

A study has two other sources of draws. users_model.py plugs in a model of the user's own, and
real_panel.py a real panel. draw_checks.py checks the draws of all three.
"""
