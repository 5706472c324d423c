# OpenBCI Cyton with the Daisy module, as the OpenBCI GUI streams TimeSeriesRaw: 16 channels without labels.
format_version: 1
extends: cyton
channels: [Fp1, Fp2, C3, C4, P7, P8, O1, O2, F7, F8, F3, F4, T7, T8, P3, P4]
caution: the sites are OpenBCI's default montage, and the stream cannot show where your electrodes are
sfreq_hz: 125
