"""The clustering steps that the methods share: loadings or points in, labels out.

Read `similarity` first, which turns loadings into points. `kmeans` clusters those, `silhouette`
chooses among the cuts of a hierarchy, and `labels` numbers the clusters and lists their members.
"""
