"""Simulated plants, and the wrong models that run them."""

from pathlib import Path

from modelsvc import Plant, load_plant
from modelsvc.synthetic.truth import amended


def williams_otto() -> Plant:
    return load_plant(Path(__file__).with_name("williams-otto.yaml"))


def two_reaction_model() -> Plant:
    """The usual wrong model of that reactor. It knows no C: A + 2 B -> P + E, and A + B + P -> G."""
    equations = {
        "rate1": "rate1 = holdup*activity1*2.189e8*exp(-8077.6/(TR + 273.15))*XA*XB^2",
        "rate2": "rate2 = holdup*activity2*4.310e13*exp(-12438.5/(TR + 273.15))*XA*XB*XP",
        "A": "outflow*XA = FA - rate1 - rate2",
        "B": "outflow*XB = FB - 2*rate1 - rate2",
        "E": "outflow*XE = 2*rate1",
        "G": "outflow*XG = 3*rate2",
        "P": "outflow*XP = rate1 - rate2",
        "rate3": None,
        "C": None,
    }
    return amended(
        williams_otto(), {"equations": equations, "variables": {"XC": None, "rate3": None, "rate2": {"start": 0.2}}}
    )


def other_reformer() -> Plant:
    """The reformer with other activation energies, at the same rates at 760 K, and another octane correlation.

    Dehydrogenation's is 15% lower and cracking's 20% higher. The octane number rises a quarter faster with the
    aromatics, and is 1.5 lower where the model has 103.
    """
    reactions = {
        "naphthenes to aromatics": {
            "rate": "3.73*exp(19.40 - 29538/rankine)*(p.N - p.A*p.H^3/exp(46.06 - 46045/rankine))"
        }
    }
    kinetics = {"let": {"cracking": "0.219*exp(52.08 - 74760/rankine)"}, "reactions": reactions}
    octane = {"octane": "RON = 47.5 + 70.0*S52.x.A"}
    return amended(load_plant("reformer"), {"kinetics": {"reforming": kinetics}, "equations": octane})
