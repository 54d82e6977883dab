# Each figure of Tables 1 to 6 beside the printed one.
verb: audit
scenario: [I, II]
