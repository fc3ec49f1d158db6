"""Plans for a fleet whose services recur. docs/solvers.md explains the method, with an example.

From the top down:

    solve, staffing   one plan by any policy; plans for several numbers of crews
    policies          the rules that decide in real time, the paper's among them
    search, effort    the policy `best`, and how much computing each of its steps gets
    polish            last touches to its plan
    beam, children    from prices on crew time to a feasible plan, if crews are few
    negotiate, dates  the same, if they are many
    cost_to_go        what each machine will go on to cost at those prices, as a table
    dual, flat_price  the prices, and the lower bound that they give
    paths             one machine's cheapest services at given prices: a shortest path,
    arcs, envelope    with its arcs, and the queue that finds each node's best arc
    grid              the data that these compiled loops share

`model/costing.py` defines the two costs and their symbols. Words with one meaning here:

    kind      crews with equal skills, speeds and shifts
    work      the time on duty that a service takes a crew
    stop      the time from a service's start to its completion, pauses included
    renewed   when a machine was last as new; negative for one that has an age at time 0
    life      a machine's time from one service to the next, or to the horizon
    price     a Lagrangian multiplier: what a unit of one kind's time on duty is charged
    period    a stretch of a kind's time on duty, within which its price is constant
    node      a time on one machine's grid; nodes are a step apart
"""
