"""Ando and Bai's clustering of a panel with global and group factors, applied to each side.

A *unit* is a row, with all its Tq values in one vector y_i, or likewise a column. The model is

    y_i = G a_i + H_g b_i + e_i,

where G holds the global factors, and H_g the local factors of the unit's cluster g.

estimator      the class, which turns each side into units; read it first
least_squares  their algorithm, for given numbers of factors and clusters
selection      our choice of the numbers that are not given
"""
