# The paper's Scenario I is the default of every scenario key, so it changes none.
# Every other scenario starts from this file.
{}
