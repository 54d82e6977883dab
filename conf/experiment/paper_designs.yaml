# Every method on the paper's eight designs.
verb: compare
scenario: [I, II]
reps: 100
