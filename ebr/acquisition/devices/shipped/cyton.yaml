# OpenBCI Cyton, as the OpenBCI GUI streams TimeSeriesRaw: 8 channels without labels.
format_version: 1
manufacturer: OpenBCI
channels: [Fp1, Fp2, C3, C4, P7, P8, O1, O2]
caution: the sites are OpenBCI's default montage, and the stream cannot show where your electrodes are
unit: uV
sfreq_hz: 250
reference: the electrode on the SRB pin
