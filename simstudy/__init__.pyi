from .analysis.fit import bicluster as bicluster
from .analysis.validation import rolling_validation as rolling_validation
from .api.frames import read_runs as read_runs
from .api.result import StudyResult as StudyResult
from .api.run_study import run_study as run_study
from .dgp.design import Design as Design
from .dgp.model import Draw as Draw
from .dgp.model import generate as generate
from .errors import FactorNumberError as FactorNumberError
from .errors import InputError as InputError
from .estimators.adaptive.estimator import AdaptiveBiclustering as AdaptiveBiclustering
from .estimators.baselines import ACCE as ACCE
from .estimators.baselines import TIPUP as TIPUP
from .estimators.baselines import AlphaPCA as AlphaPCA
from .estimators.baselines import ProjectedEstimation as ProjectedEstimation
from .estimators.naive import CorrelationClustering as CorrelationClustering
from .estimators.paper import FactorBiclustering as FactorBiclustering
from .estimators.refined import RefinedBiclustering as RefinedBiclustering
from .estimators.rivals import CovarianceDifferenceClustering as CovarianceDifferenceClustering
from .estimators.rivals import VectorFactorClustering as VectorFactorClustering
from .estimators.rivals import WardClustering as WardClustering
from .io.panel import Panel as Panel
from .io.read import read_panel as read_panel
from .paper.oecd import load_oecd as load_oecd
from .scoring.measures import clustering_accuracy as clustering_accuracy
from .scoring.measures import subspace_distance as subspace_distance

__version__: str
