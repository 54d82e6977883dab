# Tables 1 to 6, as the paper states its study.
verb: run
scenario: [I, II]
