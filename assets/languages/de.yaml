tasks: Offene Aufgaben
robot: Roboter
none_selected: Zum Auswählen einen Roboter anklicken
no_task: Keine Aufgabe
energy: Energie
unknown_robot: Verpasst
warning: Nicht angekommen
task_send: Nachricht senden
task_landmark: Zu Landmarke {n}
task_recharge: Am Lander aufladen
task_decoy: Braucht gerade nichts
button_send: Senden
button_recharge: Aufladen
button_undo: Punkt zurück
robot_orange: Orange
robot_blue: Blau
robot_green: Grün
robot_pink: Rosa
robot_yellow: Gelb
robot_red: Rot
robot_indigo: Indigo
robot_white: Weiß

next: Weiter
back: Zurück
start: Starten
welcome_title: Willkommen
welcome: >-
  Sie betreuen ein kleines Team von Robotern auf einem fernen Planeten.
  Von Zeit zu Zeit erscheint oben auf dem mittleren Bildschirm für etwa eine Sekunde eine Meldung.
  Sie zeigt Farbe und Buchstaben eines Roboters und eine Aufgabe für ihn.


  Wählen Sie diesen Roboter so bald wie möglich aus. Erledigen Sie dann die Aufgabe.
  Wenn Sie eine Meldung verpassen, kommt sie später noch einmal.
welcome_centre: >-
  Sie betreuen ein kleines Team von Robotern auf einem fernen Planeten.
  Von Zeit zu Zeit erscheint in der Mitte des mittleren Bildschirms für etwa eine Sekunde eine Meldung.
  Sie zeigt Farbe und Buchstaben eines Roboters und eine Aufgabe für ihn.


  Wählen Sie diesen Roboter so bald wie möglich aus. Erledigen Sie dann die Aufgabe.
  Wenn Sie eine Meldung verpassen, kommt sie später noch einmal.
tasks_title: Die drei Aufgaben
tasks_help: >-
  Nachricht senden: Wählen Sie den Roboter aus und klicken Sie auf Senden.


  Zu einer Landmarke: Wählen Sie den Roboter aus und setzen Sie mit Klicks auf den Boden Wegpunkte.
  Er fährt geradeaus, führen Sie ihn also um Felsen und Krater herum.


  Aufladen: Führen Sie den Roboter in den Kreis um den Lander. Wählen Sie ihn dort aus und klicken Sie auf Aufladen.
further_task_title: Eine weitere Aufgabe
decoys_title: Meldungen ohne Aufgabe
decoys_help: >-
  Viele Meldungen zeigen ein Häkchen und sagen, dass der Roboter gerade nichts braucht.
  Sie sehen aus wie die anderen. Bitte schauen Sie deshalb auf jede Meldung.


  Wenn Sie das Häkchen sehen, wählen Sie den Roboter nicht aus. Machen Sie einfach weiter.
controls_title: So finden Sie sich zurecht
controls_help: >-
  Links stehen Ihre offenen Aufgaben. Rechts sehen Sie den ausgewählten Roboter und seine Schaltflächen.


  Ziehen Sie am Boden, um die Ansicht zu verschieben, und zoomen Sie mit dem Mausrad.
  Ein Doppelklick auf die Schaltfläche eines Roboters holt ihn ins Bild. Ein Rechtsklick nimmt den letzten Wegpunkt zurück.


  Wir zeichnen Ihre Hirnaktivität auf. Bitte sitzen Sie entspannt und bewegen Sie sich wenig.
practice_title: Übung
practice_help: Sie können nun jede Aufgabe einmal ausprobieren. Eine Zeile am unteren Rand sagt Ihnen, was zu tun ist. Noch wird nichts aufgezeichnet.
hint_watch: Achten Sie oben auf dem mittleren Bildschirm auf eine Meldung.
hint_select: "Wählen Sie {robot} aus: Klicken Sie auf die Schaltfläche unter der Meldung."
hint_watch_centre: Achten Sie in der Mitte des mittleren Bildschirms auf eine Meldung.
hint_select_centre: "Wählen Sie {robot} aus: Klicken Sie oben in der Mitte auf die Schaltfläche."
hint_send: Klicken Sie nun rechts auf Senden.
hint_landmark: Klicken Sie auf den Boden, um {robot} um die Hindernisse herum zu Landmarke {n} zu führen.
hint_lander: Klicken Sie auf den Boden, um {robot} in den Kreis um den Lander zu führen.
hint_recharge: "{robot} ist am Lander. Klicken Sie rechts auf Aufladen."
hint_decoy: Ein Häkchen heißt, dass der Roboter nichts braucht. Antworten Sie darauf nicht.
hint_done: Gut gemacht.
eyes_title: Eine Minute für Ihre Augen
eyes_help: >-
  Augenbewegungen sind in der Aufzeichnung zu sehen, deshalb messen wir sie zuerst. Das dauert etwa eine Minute.


  Ein Punkt springt über die Bildschirme. Folgen Sie ihm mit den Augen und halten Sie den Kopf so ruhig, wie es bequem ist.
  Blinzeln Sie möglichst nicht, solange er springt.


  Zum Schluss bleibt der Punkt in der Mitte und schließt sich wie ein Auge. Blinzeln Sie dann jedes Mal einmal.
eyes_blink: Einmal blinzeln, wenn sich der Punkt schließt
break_title: Durchgang {n} von {total}
break_wait: Ruhen Sie sich aus. Die Versuchsleitung startet den Durchgang, sobald Sie beide bereit sind.
break_self: Ruhen Sie sich aus. Starten Sie den Durchgang, sobald Sie bereit sind.
wait_title: Einen Moment, bitte
wait: Wir bereiten alles vor.
paused_title: Pause
paused: Der Durchgang geht danach an derselben Stelle weiter.
paused_disk: Die Festplatte ist voll. Der Durchgang geht weiter, sobald die Versuchsleitung Platz geschaffen hat.
thanks_title: Vielen Dank
thanks: Das war der letzte Teil. Bitte bleiben Sie sitzen, bis die Haube abgenommen ist.
finish: Beenden

computer_title: Bevor es losgeht
computer_hours: Wie lange nutzen Sie an einem gewöhnlichen Tag einen Computer?
computer_hours_0: Weniger als eine Stunde
computer_hours_1: 1 bis 3 Stunden
computer_hours_2: 3 bis 6 Stunden
computer_hours_3: Mehr als 6 Stunden
computer_games: Wie oft spielen Sie Videospiele?
computer_strategy: Wie oft spielen Sie Spiele, in denen Sie mehrere Einheiten zugleich lenken?
computer_remote: Wie oft lenken Sie einen Roboter, eine Drohne oder ein Modell per Fernsteuerung?
often_0: Nie
often_1: Einige Male im Jahr
often_2: Einige Male im Monat
often_3: Einige Male in der Woche
often_4: Täglich
computer_hand: Mit welcher Hand bedienen Sie die Maus?
hand_left: Links
hand_right: Rechts
hand_either: Mit beiden
computer_ease: Wie sicher fühlen Sie sich mit Programmen, die Sie noch nie benutzt haben?
not_at_all: Gar nicht
completely: Völlig

tlx_title: Zu diesem Durchgang
tlx_mental_name: Geistige Anforderung
tlx_mental: Wie viel mussten Sie in diesem Durchgang nachdenken, entscheiden, sich merken und suchen?
tlx_physical_name: Körperliche Anforderung
tlx_physical: Wie sehr haben Zeigen, Klicken und das Hinwenden zu den Bildschirmen Ihren Körper gefordert?
tlx_temporal_name: Zeitdruck
tlx_temporal: Wie sehr hat Sie das Tempo der Meldungen unter Zeitdruck gesetzt?
tlx_performance_name: Leistung
tlx_performance: Wie gut haben Sie Ihrer Meinung nach die Aufgaben der Roboter bewältigt?
tlx_effort_name: Anstrengung
tlx_effort: Wie sehr mussten Sie sich anstrengen, um so gut abzuschneiden?
tlx_frustration_name: Frustration
tlx_frustration: Wie angespannt, gereizt oder entmutigt fühlten Sie sich in diesem Durchgang?
very_little: Sehr wenig
very_much: Sehr stark
very_well: Sehr gut
very_badly: Sehr schlecht
pairs: Was von beidem hat in diesem Durchgang mehr zu Ihrer Beanspruchung beigetragen?

tones_help: In diesem Durchgang hören Sie jede Sekunde einen Ton. Zählen Sie nebenbei die hohen Töne.
tones_count: Wie viele hohe Töne haben Sie gezählt? Geben Sie die Zahl ein.
cue_move_title: Beide Arme bewegen
cue_move: Schließen Sie die Augen. Bewegen Sie beide Arme, solange ein Ton erklingt, und halten Sie dazwischen still.
cue_rest_title: Stillhalten
cue_rest: Schließen Sie die Augen. Halten Sie durchgehend still, auch während der Töne.

rest_open: >-
  Dieser Teil hat keine Aufgaben und dauert {duration}. Halten Sie die Augen offen und schauen Sie auf das Kreuz.
  Sitzen Sie still und entspannt, bis Sie einen Ton hören.
rest_closed: >-
  Dieser Teil hat keine Aufgaben und dauert {duration}. Schließen Sie die Augen, sobald das Kreuz erscheint.
  Sitzen Sie still und entspannt, und öffnen Sie die Augen, wenn Sie einen Ton hören.

autopilot_title: Der Autopilot
autopilot_help: >-
  Manchmal kann ein Autopilot einen Roboter für Sie fahren, nachdem Sie diesen auf seine Meldung hin ausgewählt haben.
  Neben dem Roboter und auf seiner Schaltfläche erscheint dann ein Lenkrad.


  Für die Aufgaben bleiben Sie verantwortlich. Um selbst zu fahren, wählen Sie den Roboter aus und klicken Sie rechts auf Übernehmen.
  Auch mit einem Wegpunkt übernehmen Sie ihn.
autopilot_take_back: Übernehmen

probes_title: Fragen während eines Durchgangs
probes_help: >-
  Manchmal kann unten auf dem mittleren Bildschirm eine Frage erscheinen, während die Roboter weiterfahren.
  Antworten Sie zügig, mit einem Klick oder mit der Zifferntaste. Ihre erste Antwort zählt.
probes_help_freeze: >-
  Manchmal kann auf dem mittleren Bildschirm eine Frage erscheinen.
  Antworten Sie zügig, mit einem Klick oder mit der Zifferntaste. Ihre erste Antwort zählt.


  Wenn die Karte verschwindet, steht alles still, bis Sie geantwortet haben.
  Antworten Sie aus dem Gedächtnis, und raten Sie, wenn Sie unsicher sind.
isa_workload: Wie hoch ist Ihre Beanspruchung gerade?
isa_low: Sehr niedrig
isa_high: Sehr hoch
awareness_driving: Wie viele Roboter waren gerade unterwegs?
awareness_listed: Wie viele offene Aufgaben standen auf Ihrer Liste?
awareness_last: Um welchen Roboter ging es in der letzten Meldung?
awareness_place: In welchem Drittel der ganzen Karte ist {robot}?
place_left: Links
place_middle: Mitte
place_right: Rechts
