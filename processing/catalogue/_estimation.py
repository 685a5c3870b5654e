"""The variogram and search parameters, which `estimation/settings.py` reads."""

from .. import parameters as p


def variogram_parameters(of: str = "the grades") -> list[p.Parameter]:
    """`of` says what the model describes."""
    return [
        p.file(
            "VARIOGRAM",
            "Variogram model",
            f"A model of {of}, from 'Variogram'. Empty fits one to the samples.",
            "Variogram models (*.json)",
            optional=True,
        ),
        typed_model(),
    ]


def typed_model(advanced: bool = True) -> p.Parameter:
    return p.text(
        "VARIOGRAM_TEXT",
        "Typed variogram model",
        "Such as: nugget 0.2; spherical 0.8 ranges 120 60 15 angles 30 0 0. Logs and reports "
        "print a fitted model in this form, to be copied here and corrected. Ranges are along the "
        "major, semi-major and minor axes; angles are azimuth, dip (negative down) and rake. With "
        "two fields A and B, give three sills: A, A×B, B.",
        multiline=True,
        optional=True,
        advanced=advanced,
    )


def domain_variable() -> p.Parameter:
    """`domains.match_domains` reads it."""
    return p.text(
        "DOMAIN_VARIABLE",
        "Domain variable of the blocks",
        "Blocks use only the samples of their own domain. With a domain column, empty means the "
        "variable of that name, or 'domain'. Without one, each sample takes its block's domain.",
        **p.RARE,
    )


def method_parameters() -> list[p.Parameter]:
    return [
        p.choice(
            "METHOD",
            "Method",
            "Ordinary kriging takes the mean from each neighbourhood. Simple kriging draws sparse "
            "ground to one mean, and with local means to a moving average.",
            ["Ordinary", "Simple", "Simple with local means"],
        ),
        p.flag(
            "COKRIGE",
            "Cokrige the fields",
            "Several fields inform each other. Off estimates each alone, which is faster.",
            True,
            advanced=True,
        ),
        p.text(
            "MEANS",
            "Means for simple kriging",
            "One for each field. Empty uses the declustered means.",
            **p.RARE,
        ),
        p.number(
            "MEAN_RADIUS",
            "Radius of local means",
            "Along the variogram's major axis. Empty uses the range, or three sample spacings.",
            **p.RARE,
        ),
    ]


def search_parameters(max_samples: int = 32) -> list[p.Parameter]:
    return [
        p.integer(
            "MAX_SAMPLES",
            "Most samples",
            "For each field. The nearest are taken, by the variogram's anisotropy.",
            max_samples,
            minimum=1,
            advanced=True,
        ),
        p.integer(
            "MIN_SAMPLES", "Fewest samples", "With fewer there is no estimate.", 1, 1, advanced=True
        ),
        p.number(
            "RADIUS",
            "Search radius",
            "Of a sphere, or of an ellipsoid's major axis if its other radii are given. Empty sets "
            "no limit, but leaves ground more than two ranges from every sample unestimated.",
            **p.RARE,
        ),
        p.number("RADIUS_SEMI", "Semi-major search radius", "Empty uses the major.", **p.RARE),
        p.number("RADIUS_MINOR", "Minor search radius", "Empty uses the semi-major.", **p.RARE),
        p.text(
            "SEARCH_ANGLES",
            "Search angles",
            "The ellipsoid's azimuth, dip (negative down) and rake. Empty uses the variogram's.",
            **p.RARE,
        ),
        p.choice(
            "SECTORS",
            "Search sectors",
            "Sectors keep a cluster on one side from supplying all the samples.",
            ["None", "Quadrants", "Octants"],
            advanced=True,
        ),
        p.integer(
            "PER_SECTOR",
            "Most samples in a sector",
            "Empty shares the most samples equally between the sectors.",
            minimum=1,
            **p.RARE,
        ),
        p.integer(
            "PER_HOLE", "Most samples from a hole", "Empty sets no limit.", minimum=1, **p.RARE
        ),
        p.text(
            "PASSES",
            "Search passes",
            "Multiples of the radius, such as 1,2,4. For each field, a block takes the first pass "
            "that finds 'Fewest samples'.",
            **p.RARE,
        ),
    ]
