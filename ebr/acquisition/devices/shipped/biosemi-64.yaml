# BioSemi ActiveTwo with the standard 64-channel cap, as the BioSemi LSL app streams it.
# The stream gives the unit and the rate. Further banks, EX1 to EX8 and the AUX channels are misc.
format_version: 1
manufacturer: BioSemi
# The amplifier measures against CMS, and leaves it to the software to subtract a reference.
reference: CMS
subtract: [Cz]
# 24 bits of 31.25 nV.
rail_uv: 262144
channels:
  - {label: A1, name: Fp1}
  - {label: A2, name: AF7}
  - {label: A3, name: AF3}
  - {label: A4, name: F1}
  - {label: A5, name: F3}
  - {label: A6, name: F5}
  - {label: A7, name: F7}
  - {label: A8, name: FT7}
  - {label: A9, name: FC5}
  - {label: A10, name: FC3}
  - {label: A11, name: FC1}
  - {label: A12, name: C1}
  - {label: A13, name: C3}
  - {label: A14, name: C5}
  - {label: A15, name: T7}
  - {label: A16, name: TP7}
  - {label: A17, name: CP5}
  - {label: A18, name: CP3}
  - {label: A19, name: CP1}
  - {label: A20, name: P1}
  - {label: A21, name: P3}
  - {label: A22, name: P5}
  - {label: A23, name: P7}
  - {label: A24, name: P9}
  - {label: A25, name: PO7}
  - {label: A26, name: PO3}
  - {label: A27, name: O1}
  - {label: A28, name: Iz}
  - {label: A29, name: Oz}
  - {label: A30, name: POz}
  - {label: A31, name: Pz}
  - {label: A32, name: CPz}
  - {label: B1, name: Fpz}
  - {label: B2, name: Fp2}
  - {label: B3, name: AF8}
  - {label: B4, name: AF4}
  - {label: B5, name: AFz}
  - {label: B6, name: Fz}
  - {label: B7, name: F2}
  - {label: B8, name: F4}
  - {label: B9, name: F6}
  - {label: B10, name: F8}
  - {label: B11, name: FT8}
  - {label: B12, name: FC6}
  - {label: B13, name: FC4}
  - {label: B14, name: FC2}
  - {label: B15, name: FCz}
  - {label: B16, name: Cz}
  - {label: B17, name: C2}
  - {label: B18, name: C4}
  - {label: B19, name: C6}
  - {label: B20, name: T8}
  - {label: B21, name: TP8}
  - {label: B22, name: CP6}
  - {label: B23, name: CP4}
  - {label: B24, name: CP2}
  - {label: B25, name: P2}
  - {label: B26, name: P4}
  - {label: B27, name: P6}
  - {label: B28, name: P8}
  - {label: B29, name: P10}
  - {label: B30, name: PO8}
  - {label: B31, name: PO4}
  - {label: B32, name: O2}
