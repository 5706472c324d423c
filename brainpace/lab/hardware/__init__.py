"""The EEG recorder, the screens, the trigger port and the pointer tracker."""
