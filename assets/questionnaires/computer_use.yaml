# A text is looked up in the language file, and shown as it stands if it is no key there.
name: computer_use
title: computer_title
items:
  - {id: hours, text: computer_hours, options: [computer_hours_0, computer_hours_1, computer_hours_2, computer_hours_3]}
  - {id: games, text: computer_games, options: &often [often_0, often_1, often_2, often_3, often_4]}
  - {id: strategy_games, text: computer_strategy, options: *often}
  - {id: remote_control, text: computer_remote, options: *often}
  - {id: hand, text: computer_hand, options: [hand_left, hand_right, hand_either]}
  - {id: ease, text: computer_ease, scale: {min: 1, max: 7, low: not_at_all, high: completely}}
