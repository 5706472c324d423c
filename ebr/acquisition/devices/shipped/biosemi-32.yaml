# BioSemi ActiveTwo with the standard 32-channel cap, as the BioSemi LSL app streams it.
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
  - {label: A2, name: AF3}
  - {label: A3, name: F7}
  - {label: A4, name: F3}
  - {label: A5, name: FC1}
  - {label: A6, name: FC5}
  - {label: A7, name: T7}
  - {label: A8, name: C3}
  - {label: A9, name: CP1}
  - {label: A10, name: CP5}
  - {label: A11, name: P7}
  - {label: A12, name: P3}
  - {label: A13, name: Pz}
  - {label: A14, name: PO3}
  - {label: A15, name: O1}
  - {label: A16, name: Oz}
  - {label: A17, name: O2}
  - {label: A18, name: PO4}
  - {label: A19, name: P4}
  - {label: A20, name: P8}
  - {label: A21, name: CP6}
  - {label: A22, name: CP2}
  - {label: A23, name: C4}
  - {label: A24, name: T8}
  - {label: A25, name: FC6}
  - {label: A26, name: FC2}
  - {label: A27, name: F4}
  - {label: A28, name: F8}
  - {label: A29, name: AF4}
  - {label: A30, name: Fp2}
  - {label: A31, name: Fz}
  - {label: A32, name: Cz}
