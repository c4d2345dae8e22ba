"""The ordinary names of columns, as keys, by the role they play. Earlier names win."""

_NAMES = {
    "site": "site siteid sitename sitecode station stationid stationname stationcode placename "
    "location locationname locationid locationcode plot plotid point pointid trap trapid "
    "trapstation trapstationname camerastation camerasite cameralocation",
    "camera": "camera cameraid cameraname cam camid unit unitid recorder recorderid aru aruid "
    "device deviceid sensor sensorid",
    "deployment": "deployment deploymentid deploymentname",
    "scientific": "scientificname sciname latinname speciesscientificname scientific binomial",
    "species": "species speciesname speciescode speciesid sp spp taxon taxonname animal species1",
    "common": "commonname speciescommonname common vernacularname englishname",
    "datetime": "datetime datetimeoriginal timestamp dateandtime datetimeutc datetimelocal "
    "detectiondatetime capturedatetime imagedatetime eventdatetime detectiontimestamp",
    "date": "date detectiondate capturedate imagedate photodate eventdate surveydate recorddate "
    "recordingdate observationdate day night",
    "time": "time detectiontime capturetime imagetime phototime eventtime timeofday",
    "count": "count counts individuals nindividuals numberofindividuals numindividuals number n "
    "groupsize numberofanimals nanimals numberofobjects individualcount abundance quantity count1",
    "confidence": "confidence confidencescore score probability",
    "verdict": "verdict correct validation verify verified valid validated iscorrect isvalid "
    "verification truepositive",
    "recording": "recording",
    "seconds": "seconds",  # into the recording
    "chosen": "chosen",
    "failure_start": "failurestart failurefrom failedfrom problemfrom problemstart outagestart "
    "outagefrom downfrom downtimestart malfunctionstart gapstart inactivefrom failstart",
    "failure_end": "failureend failureto failedto faileduntil problemto problemend outageend "
    "outageto downto downtimeend malfunctionend gapend inactiveto failend",
    "start": "start startdatetime deploymentstart startdate setupdate setup deploydate deployed "
    "deploymentdate datedeployed datestart dateset setdate dateout installdate installed begin "
    "begindate from datefrom fromdate firstday starttime",
    "end": "end enddatetime deploymentend enddate retrievaldate retrieval retrievedate retrieved "
    "dateretrieved dateend pickupdate pickup pulldate datein removed removaldate collected "
    "collectiondate stop stopdate to dateto todate until lastday endtime",
    "start_time": "starttime setuptime deploytime timestart",
    "end_time": "endtime retrievaltime pickuptime timeend stoptime",
    "effort": "effort nfiles files nrecordings recordings active operating operational working "
    "running hours minutes",
    "season": "season seasonname session primaryperiod period year",
    "detected": "daysdetected detectiondays dayswithdetection dayswithdetections detected "
    "detections visitsdetected ndetected",
    "active": "daysactive activedays dayssampled dayssurveyed trapnights trapdays cameradays "
    "effortdays visits nvisits ndays days effort",
    "latitude": "latitude lat decimallatitude latdd latitudedd",
    "longitude": "longitude lon long lng decimallongitude londd longdd longitudedd",
    "easting": "easting utmx utme utmeasting utmeast x xcoord",
    "northing": "northing utmy utmn utmnorthing utmnorth y ycoord",
    "path": "relativepath directory",  # Timelapse's and camtrapR's folders, which name the site
    "root": "rootfolder folder",
    "zone": "utmzone zone",
}
ROLES = {role: names.split() for role, names in _NAMES.items()}

FAILURE_HINTS = ("reason", "cause", "problem", "failure", "failuretype", "fault", "malfunction")
# Bookkeeping columns that are no use as covariates.
NOT_COVARIATES = {
    *("", "id", "project", "projectid", "notes", "note", "comment", "comments", "remarks"),
    *("observer", "recordedby", "setupby", "serial", "serialnumber", "sdcard", "unnamed0"),
}
