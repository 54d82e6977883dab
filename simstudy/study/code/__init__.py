"""Refers to the code that computes a result, with a version that changes when its figures may.

In go a module's name and a revision number. Out comes a `BuiltIn`, which a worker can load. Read
reference.py first. edits.py notices a user's edits in a clone of simstudy. A user's own code is a
plug-in, which has a folder of its own beside this one.
"""
