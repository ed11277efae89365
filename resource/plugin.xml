<library path=".">
  <class name="Panel" type="calib_monitor.ros.panel.plugin.Panel" base_class_type="rqt_gui_py::Plugin">
    <description>Shows whether a localizer is as accurate as it says it is.</description>
    <qtgui>
      <group>
        <label>Robot Tools</label>
        <icon type="theme">folder</icon>
        <statustip>Plugins related to robot tools.</statustip>
      </group>
      <label>Localizer Calibration</label>
      <icon type="theme">utilities-system-monitor</icon>
      <statustip>The state, the scales and the evidence of calib_monitor.</statustip>
    </qtgui>
  </class>
</library>
