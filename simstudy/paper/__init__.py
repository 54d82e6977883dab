"""Takes a study's results or the OECD panel, and gives the paper's tables and our audit of them.

Read `tables.py` first. The modules serve three verbs:

    run         tables               Tables 1 to 6, in the paper's layout
    audit       audit                which printed figures to check, and the verdict on each
                rescoring            the accuracies under another way of scoring
                audit_report         the audit's tables and files, with `audit_picture`
    empirical   section_5            the analysis of the data in `oecd`, with the keys of `config`
                section_5_report     Table 7 and the other files, with `section_5_pictures`

docs/explanation/reproduction.md says what they find.
"""
