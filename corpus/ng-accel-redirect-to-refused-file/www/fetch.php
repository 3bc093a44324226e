<?php
header("X-Accel-Redirect: /vault/" . ($_GET["name"] ?? "a.pdf"));
