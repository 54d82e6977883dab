"""Our estimator for real panels: a series with gaps in, a fitted `AdaptiveBiclustering` out.

It finds each side's clusters first, and then fits the paper's model to them. The steps are those
of docs/explanation/adaptive-method.md. Read `estimator` first, and then:

dependence      step 1: the rows' correlation matrix
side_clusters   steps 2 to 4: two groupings, the test, and the choice between them, by way of
  graph           the links between rows, from their partial correlations
  communities     the grouping of a graph by modularity
  block_model     the model of a correlation matrix with blocks, and its criterion
  small_matrices  the linear algebra of that model's many small fits
  links           how well each cluster explains each row under that model
  block_search    the search for the model's best labels
  significance    the test of those labels against its rivals, one of which is neighbour_model
  hierarchy       the tree of coarser and finer groupings around the chosen one
given_clusters  step 5: the two-level model, for clusters that are known, by way of
  first_loadings  its start
  side_loadings   one side's loadings and numbers of factors
"""
