"""Everything that runs the processor on the ground.

Data flow through sources, simulation, running, scoring and report, and each of them imports only
those before it. The studies (alerts, bench, campaign, integrity) and the commands stand on top.
"""
