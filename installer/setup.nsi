; The per-user setup program. __main__.py defines VERSION, XLWINGS, STAGE, OUTPUT, KILOBYTES and
; COMPRESSOR.

Target amd64-unicode
SetCompressor /SOLID ${COMPRESSOR}
RequestExecutionLevel user
ManifestDPIAware true

!include LogicLib.nsh
!include MUI2.nsh

; The only folder ever removed with its contents, under a name that no user's folder will have.
!define RUNTIME "xlpricer-python"
!define ADDIN "$APPDATA\Microsoft\Excel\XLSTART\xlpricer.xlam"
!define SETTINGS "Software\VB and VBA Program Settings\xlpricer"
!define LISTING "Software\Microsoft\Windows\CurrentVersion\Uninstall\xlpricer"
!define SHORTCUT "$SMPROGRAMS\xlpricer doctor.lnk"
!define SERVER_SHORTCUT "$SMPROGRAMS\xlpricer server.lnk"
!define LOG "$TEMP\xlpricer-setup.log"
!define IN_USE 3
!define FAILED 4

Name "xlpricer ${VERSION}"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\xlpricer"
InstallDirRegKey HKCU "${LISTING}" "InstallLocation"
BrandingText "xlpricer ${VERSION}"
AllowSkipFiles off

!define MUI_WELCOMEPAGE_TEXT "This adds the XLP_ functions to Excel for you alone, with a Python \
    of their own. It needs no administrator.$\n$\nClose Excel before you go on."
!define MUI_FINISHPAGE_TEXT "Start Excel and type =XLP_ in a cell, or open a template from the \
    xlpricer tab."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

Var Earlier
Var Locked

; A silent run has no window, so it leaves its reason in the log.
!macro Stop status reason
    FileOpen $9 "${LOG}" w
    FileWriteUTF16LE /BOM $9 "${reason}$\r$\n"
    FileClose $9
    SetErrorLevel ${status}
    Abort "${reason}"
!macroend

!macro NoteIfLocked file
    ${If} ${FileExists} "${file}"
        ClearErrors
        FileOpen $9 "${file}" a
        ${If} ${Errors}
            StrCpy $Locked "${file}"
        ${Else}
            FileClose $9
        ${EndIf}
    ${EndIf}
!macroend

!macro RequireExcelClosed
    ${Do}
        StrCpy $Locked ""
        !insertmacro NoteIfLocked "$INSTDIR\${RUNTIME}\python.exe"
        !insertmacro NoteIfLocked "$INSTDIR\${RUNTIME}\pythonw.exe"
        !insertmacro NoteIfLocked "$INSTDIR\${RUNTIME}\xlwings32-${XLWINGS}.dll"
        !insertmacro NoteIfLocked "$INSTDIR\${RUNTIME}\xlwings64-${XLWINGS}.dll"
        !insertmacro NoteIfLocked "${ADDIN}"
        ${If} $Locked == ""
            ${Break}
        ${EndIf}
        StrCpy $8 "Excel has xlpricer open. Close every Excel window, and any xlpricer command, \
            then try again. Nothing has been changed.$\r$\n$\r$\nIn use: $Locked"
        ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "$8" /SD IDCANCEL IDRETRY`
            !insertmacro Stop ${IN_USE} "$8"
        ${EndIf}
    ${Loop}
!macroend

!macro RemoveProgram folder
    RMDir /r "${folder}\${RUNTIME}"
    RMDir /r "${folder}\${RUNTIME}.old"
    Delete "${folder}\xlpricer.cmd"
    Delete "${folder}\third-party-licences.txt"
    Delete "${folder}\uninstall.exe"
    RMDir "${folder}"
!macroend

!macro RestoreEarlier
    SetOutPath "$TEMP"
    RMDir /r "$INSTDIR\${RUNTIME}"
    Rename "$INSTDIR\${RUNTIME}.old" "$INSTDIR\${RUNTIME}"
    RMDir "$INSTDIR"
!macroend

Var Replacing

Function .onInstFailed
    ${If} $Replacing == "yes"
        !insertmacro RestoreEarlier
    ${EndIf}
FunctionEnd

Section
    Delete "${LOG}"
    !insertmacro RequireExcelClosed
    ReadRegStr $Earlier HKCU "${LISTING}" "InstallLocation"

    ; The earlier version is set aside whole, and comes back if anything below fails.
    ${If} ${FileExists} "$INSTDIR\${RUNTIME}\*.*"
        RMDir /r "$INSTDIR\${RUNTIME}.old"
        ClearErrors
        Rename "$INSTDIR\${RUNTIME}" "$INSTDIR\${RUNTIME}.old"
        ${If} ${Errors}
            StrCpy $8 "A program is using $INSTDIR\${RUNTIME}. Close Excel and try again."
            MessageBox MB_OK|MB_ICONEXCLAMATION "$8" /SD IDOK
            !insertmacro Stop ${IN_USE} "$8"
        ${EndIf}
    ${EndIf}
    StrCpy $Replacing "yes"
    SetOutPath "$INSTDIR\${RUNTIME}"
    File /r "${STAGE}/python/*"

    DetailPrint "Adding the functions to Excel"
    nsExec::ExecToStack '"$INSTDIR\${RUNTIME}\python.exe" -I -m xlpricer install --from excel'
    Pop $0
    Pop $1
    ${If} $0 != 0
        StrCpy $8 "xlpricer was not installed ($0).$\r$\n$\r$\n$1"
        MessageBox MB_OK|MB_ICONSTOP "$8" /SD IDOK
        !insertmacro Stop ${FAILED} "$8"
    ${EndIf}
    StrCpy $Replacing "no"

    ; Python compiles each module on first use: better here than in the first formula.
    DetailPrint "Preparing Python"
    nsExec::Exec '"$INSTDIR\${RUNTIME}\python.exe" -I -c "import xlpricer.hosts.excel.bridge"'
    Pop $0

    SetOutPath "$INSTDIR"
    RMDir /r "$INSTDIR\${RUNTIME}.old"
    ${If} $Earlier != ""
        ; Two spellings may name one folder, so look for a mark left in the new one.
        FileOpen $9 "$INSTDIR\${RUNTIME}\just-installed" w
        FileClose $9
        ${IfNot} ${FileExists} "$Earlier\${RUNTIME}\just-installed"
            !insertmacro RemoveProgram "$Earlier"
        ${EndIf}
        Delete "$INSTDIR\${RUNTIME}\just-installed"
    ${EndIf}
    File "xlpricer.cmd"
    File "/oname=third-party-licences.txt" "${STAGE}/licences.txt"
    WriteUninstaller "$INSTDIR\uninstall.exe"
    CreateShortcut "${SHORTCUT}" "$INSTDIR\${RUNTIME}\python.exe" \
        "-I -m xlpricer doctor --excel --wait"
    CreateShortcut "${SERVER_SHORTCUT}" "$INSTDIR\${RUNTIME}\python.exe" "-I -m xlpricer serve"

    WriteRegStr HKCU "${LISTING}" "DisplayName" "xlpricer"
    WriteRegStr HKCU "${LISTING}" "DisplayVersion" "${VERSION}"
    WriteRegStr HKCU "${LISTING}" "InstallLocation" "$INSTDIR"
    WriteRegStr HKCU "${LISTING}" "UninstallString" '"$INSTDIR\uninstall.exe"'
    ; Without _?= the uninstaller starts a copy of itself and returns 0 at once, whatever follows.
    WriteRegStr HKCU "${LISTING}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S _?=$INSTDIR'
    WriteRegDWORD HKCU "${LISTING}" "EstimatedSize" ${KILOBYTES}
    WriteRegDWORD HKCU "${LISTING}" "NoModify" 1
    WriteRegDWORD HKCU "${LISTING}" "NoRepair" 1
SectionEnd

!macro RequireGone path
    ${If} ${FileExists} "${path}"
        StrCpy $8 "${path} could not be removed. Close whatever is using it, and uninstall again."
        MessageBox MB_OK|MB_ICONSTOP "$8" /SD IDOK
        !insertmacro Stop ${FAILED} "$8"
    ${EndIf}
!macroend

Section Uninstall
    Delete "${LOG}"
    !insertmacro RequireExcelClosed
    SetOutPath "$TEMP"
    ; If "xlpricer install" has since pointed Excel at another Python, the add-in is that one's.
    ReadRegStr $0 HKCU "${SETTINGS}\Installation" "Prefix"
    ${If} $0 == "$INSTDIR\${RUNTIME}"
    ${OrIfNot} ${FileExists} "$0\*.*"
    ${OrIf} $0 == ""
        nsExec::ExecToLog '"$INSTDIR\${RUNTIME}\python.exe" -I -m xlpricer uninstall'
        Pop $0
        ; Even if this Python no longer runs.
        Delete "${ADDIN}"
        !insertmacro RequireGone "${ADDIN}"
        DeleteRegKey HKCU "${SETTINGS}"
    ${EndIf}
    ; The uninstaller and its listing go last, so that a failed run can be repeated.
    RMDir /r "$INSTDIR\${RUNTIME}"
    !insertmacro RequireGone "$INSTDIR\${RUNTIME}"
    !insertmacro RemoveProgram "$INSTDIR"
    Delete "${SHORTCUT}"
    Delete "${SERVER_SHORTCUT}"
    DeleteRegKey HKCU "${LISTING}"
SectionEnd
