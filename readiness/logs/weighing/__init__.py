"""Which column is which: list the plausible readings, score each as a whole, and take the best.

Points are rough log odds. Headings give the prior (`priors`), and the cells the evidence (`times`,
`fit`). `candidates` lists the readings, and `verdict` turns their margins into a choice, a caution
or a refusal.
"""
