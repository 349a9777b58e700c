for (const section of document.querySelectorAll(".encounter")) {
  const slider = section.querySelector("input");
  const readouts = section.querySelectorAll(".readout");
  const drawn = section.querySelectorAll("g.frame");
  const show = () => {
    for (const frame of section.querySelectorAll(".frame.on")) frame.classList.remove("on");
    readouts[slider.value].classList.add("on");
    drawn[slider.value].classList.add("on");
    for (const cursor of section.querySelectorAll(".cursor")) {
      cursor.setAttribute("x1", readouts[slider.value].dataset.at);
      cursor.setAttribute("x2", readouts[slider.value].dataset.at);
      cursor.classList.add("placed");
    }
  };
  slider.addEventListener("input", show);
  slider.hidden = false;
  show();
}
