"""What is this for, and is the MPS learning?"""

from mpsfin.ui.settings import session
from mpsfin.ui.train import lattice, sections, smiles
from mpsfin.ui.widgets import text

settings, upload = session.settings(), session.upload()
if settings.is_lattice:
    how = "Here the MPS is a lattice, which remembers only the level of the variance."
elif settings.build:
    how = "Here the MPS is built from the process, one tensor per date, last date first."
elif isinstance(upload, session.UploadedModel):
    how = "Here is the training that made your saved model."
else:
    site = "date and asset" if settings.source.market.composition else "date"
    how = f"Here the MPS, with one tensor per {site}, learns from {settings.source.n:,} paths."
text.title(
    "From a market model to a quantum option price",
    "A matrix product state (MPS) compresses the distribution of price paths so that a quantum "
    f"circuit can load it and price the contract above. {how}",
)
if settings.is_lattice:
    smiles.draw(lattice.watch())
else:
    run = sections.watch()
    smiles.draw(run)
    sections.remarks(run)
    sections.cuts(run)
