"""Every reason for leaving a message or a pair out. The keys are public: JSON and diagnostics."""

from enum import Enum


class Skip(Enum):
    MALFORMED_MESSAGE = (
        'a message cannot be decoded',
        'Check that the publisher uses the standard definition of its type.',
    )
    CLOUD_TOO_LARGE = (
        'a cloud has more than 1,000,000 particles',
        'Publish a sample of the cloud.',
    )
    EMPTY_CLOUD = ('the cloud is empty', 'Give the localizer an initial pose.')
    BAD_WEIGHTS = (
        'the particle weights are all zero, negative or not finite',
        'Check the localizer, and the weight_field setting for a PointCloud2.',
    )
    NO_UNCERTAINTY = (
        'no usable uncertainty is stated',
        'Make the localizer fill in its covariance or spread its cloud, or check axes and '
        'covariance_layout.',
    )
    BAD_ESTIMATE = ('the estimate is not a valid pose', 'Check whether the localizer diverged.')
    LOCALIZER_LOST = (
        'the localizer sends its marker for being lost',
        'Find out why it lost track.',
    )
    HIDDEN_TRUTH = (
        'the truth held its last pose, or sent zeros, while it could not see the robot',
        'Check the truth for occlusion.',
    )
    MIXED_TRUTH = (
        'the truth jumps back and forth between two places',
        'Check that only one node publishes the truth, and for one body.',
    )
    BAD_TRUTH = (
        'the truth is not a valid pose',
        'Check for occlusion. If the truth never has an orientation, set truth_orientation to '
        "'ignore'.",
    )
    BAD_ROW = ('a row of the file cannot be used', 'Repair or remove the row.')
    MISSING_PART = ('a part of the recording is missing', 'Copy or record it again.')
    END_OF_TABLE = (
        'the truth goes on after the last row of the estimates',
        'If the run was meant to end there, cut it with end (--end).',
    )
    BAD_TRANSFORM = ('a transform cannot be used', 'Check the publishers of /tf.')
    BODY_NOT_FOUND = ('the truth does not hold the body', 'Name the robot with truth_body.')
    NO_ORIENTATION = (
        'an orientation is needed but not given',
        'Use the axes xy or xyz, with no lever_arm and no alignment on the first pair.',
    )
    ZERO_STAMP = (
        'the header stamps are 0',
        "Stamp the messages, or set time to 'receive' (--time receive).",
    )
    CLOCK_MISMATCH = (
        'the estimate and the truth are on different clocks',
        "Give both the same use_sim_time, or set time to 'receive' (--time receive). For a text "
        'file, set time_offset.',
    )
    CLOCK_STEP = (
        "the truth's clock has stepped against the estimate's",
        'Synchronize the clocks before the run. Once they agree, reset the monitor, or audit one '
        "side of the step (--start, --end); or set time to 'receive' (--time receive).",
    )
    BURST_STAMPS = (
        'the truth is stamped in bursts, so its stamps are not the times of its samples',
        'Stamp the truth when it is measured, not when it arrives, or give it a wired link.',
    )
    NO_TRUTH = (
        'there is no truth at the time of the estimate',
        'Check that the truth is published. If it comes late, raise max_wait; if its clock is '
        'behind, set time_offset.',
    )
    TRUTH_GAP = (
        'the truth is too sparse or too rough there to interpolate',
        'Publish the truth faster, and check it for occlusion and jumps. Between spot checks this '
        'is normal.',
    )
    OLD_ESTIMATE = (
        'the estimate is older than the truth on hand',
        'Check that the truth starts in time, and check the clocks and time_offset.',
    )
    OUT_OF_ORDER = (
        'a stamp is repeated or out of order',
        'Check that only one node publishes the topic, and that its stamps advance.',
    )
    REPEATED_MESSAGE = (
        'a message came twice',
        'This is normal for a latched topic, and for a truth that is faster than its clock.',
        'out_of_order',
    )
    LATCHED_ESTIMATE = (
        'the first estimate is older than the truth on hand',
        'This is normal for a latched topic.',
        'old_estimate',
    )
    SAME_VISIT = (
        'the visit to this spot has been judged already',
        'This is normal for spot checks: a visit is one sample.',
    )
    TIME_JUMP = (
        'time jumped back before the estimate was paired',
        'This is normal when a bag loops or a simulator is reset.',
    )
    NO_COMPANION = (
        'the cloud has no pose of its own on the companion topic',
        "Check that the companion is published, or set companion to 'none'.",
    )
    CLOUD_BETWEEN_POSES = (
        'the cloud came between two poses of the companion topic',
        'This is normal for a localizer that redraws its cloud, or resamples only now and then.',
        'no_companion',
    )
    FRAME_MISMATCH = (
        'nothing joins the frames of the estimate and the truth',
        'Publish a static transform, or set truth_origin (--truth-origin) or align (--align).',
    )
    CIRCULAR_TRUTH = (
        "the truth reaches the estimate's frame through the localizer's own transform",
        'Use an independent truth, or place its frame with truth_origin (--truth-origin).',
    )
    TWO_PARENTS = (
        'a frame has two parents on /tf',
        'Give the truth a frame of its own, or record it on a topic of its own.',
    )
    NO_DATUM = (
        "nothing ties the estimate's frame to the earth",
        'Set datum (--datum LAT,LON, in that order), publish a transform from earth, or use '
        '--align yaw.',
    )
    NO_FIX = ('the receiver has no fix', "Check the antenna's view of the sky.")
    BAD_COORDINATES = (
        'the coordinates are no place on the earth',
        'Check that the driver sends degrees, and the altitude in metres.',
    )
    IMPRECISE_FIX = (
        'the fix is not precise enough to be the truth',
        'Check the RTK corrections, or raise max_truth_sd.',
    )
    UNSETTLED_FIX = (
        'the fix has not yet been precise for long enough',
        'This is normal after each loss of RTK; truth_hold sets how long.',
    )
    TRUTH_OUTAGE = (
        "the truth's fixes at the time of the estimate were refused",
        'Fix what they were refused for.',
    )
    OVERFLOW = ('messages came faster than they were paired', 'Lower max_wait or the rate.')
    LOST_MESSAGE = ('the middleware dropped a message', 'Lower the rate or the load on the host.')
    INTERNAL_ERROR = ('the monitor failed on a message', 'Please report this as a bug.')

    def __init__(self, cause: str, remedy: str, key: str = '') -> None:
        """The harmless form of a reason is counted under that reason's `key`."""
        self.cause = cause
        self.remedy = remedy
        self.key = key or self.name.lower()

    def describe(self, detail: str = '') -> str:
        return f'{self.cause} ({detail}).' if detail else f'{self.cause}.'

    def explain(self, detail: str = '') -> str:
        return f'{self.describe(detail)} {self.remedy}'
