# Formats that need only their headers and units described. docs/reference/layouts.md explains each key.
# A header is read by the first table layout that fits it.

- format: glooko
  tables:
    - time: &glooko_time [Timestamp, Zeitstempel]
      glucose: [CGM Glucose Value *, CGM-Glukosewert *]
      has: [[Serial Number, Seriennummer]]
      low_high: [0.1, 111.1]
      continues_in: cgm_data*
    - time: *glooko_time
      has: [[Manual Reading, Manuelles Lesen]]
      unread: meter values
    - time: *glooko_time
      has: [[Total Bolus (U), Bolus gesamt (U)], [Total Basal (U), Basal gesamt (U)]]
      unread: daily totals
    - time: *glooko_time
      has: [[Duration (minutes), Dauer (Minuten)], [Percentage (%), Prozentsatz (%)]]
      basal: Rate
      duration: [Duration (minutes), Dauer (Minuten)]
      suspended: {Insulin Type: Suspend*}
      ignore: {"the same insulin as the rate": [Insulin Delivered (U), Abgegebenes Insulin (E)]}
    - time: *glooko_time
      has: [[Insulin Delivered (U), Abgegebenes Insulin (E)], [Carbs Input (g), Kohlenhydrataufnahme (g)]]
      bolus: [Insulin Delivered (U), Abgegebenes Insulin (E)]
      carbs: [Carbs Input (g), Kohlenhydrataufnahme (g)]
      ignore:
        "a meter value": [Blutzucker*, BZ*]
        "part of the bolus": [Anfängliche Abgabe (E), Verzögerte Abgabe (E)]
    - time: *glooko_time
      has: [Name, [Insulin Type, Insulin-Typ]]
      bolus: &glooko_value [Value, Wert]
      long_acting: *glooko_value
      when:
        long_acting: {Insulin Type: &glooko_long [Long*, Lang*, Intermediate*, Basal*], Insulin-Typ: *glooko_long}
      notes: Name
    - time: *glooko_time
      has: [Name, *glooko_value, [Medication Type, Medikamententyp]]
      unread: medication other than insulin

- format: azt1d
  private: false
  tables:
    - time: EventDateTime
      has: [TotalBolusInsulinDelivered]
      glucose: [CGM, Readings (CGM / BGM)]
      bolus: TotalBolusInsulinDelivered
      carbs: CarbSize
      basal: Basal
      units: {glucose: mg/dL}

- format: tconnect
  tables:
    - time: EventDateTime
      has: [Description]
      glucose: Readings (CGM / BGM)
      only: {Description: EGV}
    - time: EventDateTime
      has: [IOB, EventID]
      unread: insulin on board, which is not a dose
    - time: EventDateTime
      has: [CompletionDateTime]
      bolus: InsulinDelivered
      carbs: CarbSize

- format: tandem_source
  tables:
    - time: Event Date Time
      has: [Description]
      glucose: Readings *
      only: {Description: EGV}
    - time: Event Date Time
      has: [BG *, Device Type]
      unread: meter values
    - time: Completion Date Time
      has: [Insulin Delivered]
      bolus: Insulin Delivered
      carbs: Carb Size
    - time: Event Date Time
      basal: Commanded Basal Dose *
      units: {basal: U/5min}

- format: diasend
  usual_date_order: day-first
  tables:
    - {time: Time, has: [&diasend_value [mg/dl, mmol/L]], sheet: Name and glucose, unread: meter values}
    - {time: Time, glucose: *diasend_value, sheet: CGM, beside_sheet: Name and glucose}
    - time: Time
      has: [Bolus Volume (U), Basal Amount (U/h)]
      bolus: Bolus Volume (U)
      extended_part: Extended Volume (U)
      extended_duration: Duration (min)
      carbs: Carbs(g)
      basal: Basal Amount (U/h)

- format: diatrend
  private: false
  tables:
    - {time: date, has: [normal, carbInput], bolus: normal, carbs: carbInput}
    - {time: date, has: [duration], basal: rate, duration: duration, units: {duration: ms}}

- format: xdrip_sidiary
  tables:
    - date: DAY
      time: TIME
      has: [UDT_CGMS]
      glucose: UDT_CGMS
      error_marker: 38
      carbs: CH_GR
      bolus: BOLUS
      notes: REMARK
      warning: "xDrip+ writes long-acting insulin under 'BOLUS' too. If the person injects it, read the app's database export instead, which can tell the kinds apart."

- format: lingo
  tables:
    - {time: Time of Glucose Reading *, glucose: Measurement *}

- format: dexcom_api
  tables:
    - {time: systemTime, utc: true, local_time: displayTime, has: [trend], glucose: value, unit_column: unit}
    - time: systemTime
      utc: true
      has: [eventType]
      carbs: value
      bolus: value
      long_acting: value
      when:
        carbs: {eventType: carbs}
        bolus: {eventType: insulin}
        long_acting: {eventSubType: longActing}
      never: {eventStatus: deleted}
    - {time: systemTime, has: [value], unread: calibrations}

- format: nightscout_exporter
  usual_date_order: month-first
  tables:
    - {date: Date, time: Time, has: [Type, Device, Trend, ID], glucose: Glucose *, only: {Type: sgv}}
    - {date: Date, time: Time, has: [Event Type, Notes, ID], bolus: Insulin (U), notes: Notes, carbs: Carbs (g)}

- format: jaeb
  tables:
    - subject: PtID
      study_day: &days [DeviceDtTmDaysFromEnroll, DeviceDaysFromEnroll]
      time: DeviceTm
      has: [Normal]
      bolus: Normal
      extended: Extended
      extended_duration: Duration
      units: {duration: ms}
    - {subject: PtID, study_day: *days, time: DeviceTm, carbs: CarbInput}
    - subject: PtID
      study_day: *days
      time: DeviceTm
      basal: Rate
      duration: Duration
      suspended: {BasalType: suspend}
      units: {duration: ms}

- format: sdtm_lb
  tables:
    - &sdtm
      subject: USUBJID
      time: LBDTC
      has: [LBTESTCD]
      glucose: LBSTRESN
      unit_column: LBSTRESU
      only: {LBTESTCD: GLUC}
    - {<<: *sdtm, glucose: LBORRES, unit_column: LBORRESU}

- format: hupa_ucm
  private: false
  tables:
    - time: time
      has: [calories, heart_rate, basal_rate, bolus_volume_delivered, carb_input]
      glucose: glucose
      bolus: bolus_volume_delivered
      carbs: carb_input
      basal: basal_rate
      units: {carbs: 10g, basal: U/step}

- format: brist1d
  private: false
  tables:
    - time: timestamp
      has: [hr, dist, cals, device]
      glucose: bg
      carbs: carbs
      bolus: insulin
      units: {glucose: mmol/L}
      warning: "'insulin' holds basal plus bolus insulin for each time step. It is read as bolus insulin, so only the total insulin is correct."

- format: ""   # the BIG IDEAs food log, which accompanies a Clarity file
  tables:
    - time: time_begin
      carbs: total_carb
      rows_are_items: true
      ignore: {"another nutrient, or the food's name": [sugar, dietary_fiber, "*_food"]}

- format: eversense
  tables:
    - {date: EventDateStr, time: EventTimeStr, glucose: Value, unit_column: UnitMeasureVal}

- format: dexcom_studio
  tables:
    - time: GlucoseDisplayTime
      glucose: GlucoseValue
      kinds: EventType

- format: juggluco
  tables:
    - time: &juggluco_time [YYYY-mm-dd-HH:MM:SS, YYYY-mm-ddTHH:MM:SS]
      counter: UnixTime
      has: [Sensorid]
      glucose: [mg/dL, mmol/L]
    # Labels have up to 11 characters. These are the app's own in several languages, and brands.
    - time: *juggluco_time
      has: [UnixTime, Label]
      carbs: Value
      bolus: Value
      long_acting: Value
      kinds: Label
      meals: {Label: [Dextro*, Glucosio]}   # which may count tablets or grams
      when:
        carbs: {Label: [Carbs, Carbo*, Kohlenh*, Koolh*, Kolh*, Glucides]}
        bolus:
          Label: [Fast Ins*, Fast-act*, "*rapid*", Bolus, Ins schnell, Insuli snel,
                  Fiasp, Humalog, Lyumjev, Novolog, Apidra, Admelog, Aspart, Lispro]
        long_acting:
          Label: [Long Ins*, Long-act*, Basal, Langes Insu, Insuli lang, Ins. basale, Insu largos, "*Lenta", Basinsulin,
                  Lantus, Toujeo, "*Basaglar", Semglee, Tresiba, Levemir, Insulatard, NPH, Glargin*, Degludec, Detemir]

- format: levels
  tables:
    - time: Time (UTC)
      utc: true
      local_time: Time (Local)
      has: [Type of Reading]
      glucose: Glucose Reading *
      only: {Type of Reading: timeseries}
      never: {Type of Reading: directRead}

- format: nutrisense
  usual_date_order: month-first
  tables:
    - time: occurred_at
      has: [class, photo_url]
      glucose: value
      units: {glucose: mg/dL}
      kinds: class
      when: {glucose: {class: GlucoseMeasurement}}
      never: {class: BloodGlucoseMeasurement}
      meals: {class: Meal}

- format: gluroo
  tables:
    - time: date
      has: [msg_type, __typename]
      glucose: bgl
      carbs: food_g
      bolus: dose_units
      long_acting: dose_units
      kinds: msg_type
      when:
        glucose: {__typename: Reading}
        carbs: {msg_type: [ANNOUNCE_MEAL, INTERVENTION_SNACK]}
        bolus: {msg_type: DOSE_INSULIN}
        long_acting: {msg_type: DOSE_BASAL_INSULIN}
      ignore: {"the time of a reading that a message repeats": bgl_date*}

- format: simglucose
  private: false
  tables:
    - time: Time
      has: [BG, CHO, LBGI, HBGI, Risk]
      glucose: CGM
      carbs: CHO
      bolus: insulin
      units: {glucose: mg/dL, carbs: g/min, bolus: U/min}
      ignore: {"the simulator's true glucose, which a sensor cannot observe": [BG, LBGI, HBGI]}
      warning: "'insulin' holds basal plus bolus insulin per minute. It is read as bolus insulin, so only the total insulin is correct."

- format: replaybg
  private: false
  tables:
    - time: t
      has: [cho, [bolus_label, cho_label]]
      glucose: glucose
      carbs: cho
      bolus: bolus
      basal: basal
      units: {glucose: mg/dL, carbs: g/min, bolus: U/min, basal: U/min}
      ignore: {"a label": "*_label"}
