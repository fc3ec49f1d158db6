"""The notebooks: finding, copying and running them, and what they call to teach."""

FIGURES = "FTR_LAB_FIGURES"  # the environment variable that tells a notebook where to save them
OTHER_PARAMETERS = (
    "**This run used other parameters:** {}. The text describes the results at the defaults, "
    "so it may disagree with the numbers and figures below."
)
