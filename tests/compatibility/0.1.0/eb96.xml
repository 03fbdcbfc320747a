<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="eb96" name="Mixed-layer nutrient, phytoplankton and zooplankton, with quadratic closure" timeUnits="unit_8" extentUnits="unit_1">
    <notes>
      <p xmlns="http://www.w3.org/1999/xhtml">Edwards &amp; Brindley (1996), Oscillatory behaviour in a three-component plankton population model. Dynamics and Stability of Systems 11: 347-370</p>
    </notes>
    <listOfUnitDefinitions>
      <unitDefinition id="unit_1" name="g C/m^3">
        <listOfUnits>
          <unit kind="gram" exponent="1.0" scale="0" multiplier="1.0" />
          <unit kind="metre" exponent="-3.0" scale="0" multiplier="1.0" />
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_2" name="1/(m day)">
        <listOfUnits>
          <unit kind="metre" exponent="-1.0" scale="0" multiplier="1.0" />
          <unit kind="second" exponent="-1.0" scale="0" multiplier="86400.0" />
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_3" name="1/m">
        <listOfUnits>
          <unit kind="metre" exponent="-1.0" scale="0" multiplier="1.0" />
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_4" name="m^2/(g C)">
        <listOfUnits>
          <unit kind="metre" exponent="2.0" scale="0" multiplier="1.0" />
          <unit kind="gram" exponent="-1.0" scale="0" multiplier="1.0" />
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_5" name="m^3/(g C day)">
        <listOfUnits>
          <unit kind="metre" exponent="3.0" scale="0" multiplier="1.0" />
          <unit kind="gram" exponent="-1.0" scale="0" multiplier="1.0" />
          <unit kind="second" exponent="-1.0" scale="0" multiplier="86400.0" />
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_6" name="1/day">
        <listOfUnits>
          <unit kind="second" exponent="-1.0" scale="0" multiplier="86400.0" />
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_7" name="1">
        <listOfUnits>
          <unit kind="dimensionless" exponent="1" scale="0" multiplier="1" />
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_8" name="day">
        <listOfUnits>
          <unit kind="second" exponent="1.0" scale="0" multiplier="86400.0" />
        </listOfUnits>
      </unitDefinition>
    </listOfUnitDefinitions>
    <listOfCompartments>
      <compartment id="system" spatialDimensions="3" size="1" units="dimensionless" constant="true" />
    </listOfCompartments>
    <listOfSpecies>
      <species id="N" name="nutrient" compartment="system" initialAmount="0.4" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false" substanceUnits="unit_1" />
      <species id="P" name="phytoplankton" compartment="system" initialAmount="0.1" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false" substanceUnits="unit_1" />
      <species id="Z" name="zooplankton" compartment="system" initialAmount="0.05" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false" substanceUnits="unit_1" />
    </listOfSpecies>
    <listOfParameters>
      <parameter id="a" name="a/b is the maximum growth rate" value="0.2" constant="true" units="unit_2" />
      <parameter id="b" name="light attenuation by water" value="0.2" constant="true" units="unit_3" />
      <parameter id="c" name="self-shading" value="0.4" constant="true" units="unit_4" />
      <parameter id="d" name="higher predation" value="1.0" constant="true" units="unit_5" />
      <parameter id="e" name="half-saturation of uptake" value="0.03" constant="true" units="unit_1" />
      <parameter id="k" name="exchange across the thermocline" value="0.05" constant="true" units="unit_6" />
      <parameter id="r" name="phytoplankton respiration" value="0.15" constant="true" units="unit_6" />
      <parameter id="s" name="phytoplankton sinking" value="0.04" constant="true" units="unit_6" />
      <parameter id="N0" name="nutrient below the mixed layer" value="0.6" constant="true" units="unit_1" />
      <parameter id="alpha" name="assimilated share of grazing" value="0.25" constant="true" units="unit_7" />
      <parameter id="beta" name="excreted share of grazing" value="0.33" constant="true" units="unit_7" />
      <parameter id="gamma" name="regenerated share of predation" value="0.5" constant="true" units="unit_7" />
      <parameter id="lam" name="maximum grazing rate" value="0.6" constant="true" units="unit_6" />
      <parameter id="mu" name="half-saturation of grazing" value="0.035" constant="true" units="unit_1" />
    </listOfParameters>
    <listOfRules>
      <assignmentRule variable="grazing_Z">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <ci>alpha</ci>
        </math>
      </assignmentRule>
      <assignmentRule variable="grazing_N">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <ci>beta</ci>
        </math>
      </assignmentRule>
      <assignmentRule variable="predation_N">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <ci>gamma</ci>
        </math>
      </assignmentRule>
    </listOfRules>
    <listOfReactions>
      <reaction id="uptake" name="uptake" reversible="true">
        <listOfReactants>
          <speciesReference species="N" stoichiometry="1.0" constant="true" />
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="P" stoichiometry="1.0" constant="true" />
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide />
              <apply>
                <times />
                <ci>N</ci>
                <ci>P</ci>
                <ci>a</ci>
              </apply>
              <apply>
                <times />
                <apply>
                  <plus />
                  <ci>N</ci>
                  <ci>e</ci>
                </apply>
                <apply>
                  <plus />
                  <ci>b</ci>
                  <apply>
                    <times />
                    <ci>P</ci>
                    <ci>c</ci>
                  </apply>
                </apply>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="respiration" name="respiration" reversible="true">
        <listOfReactants>
          <speciesReference species="P" stoichiometry="1.0" constant="true" />
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="N" stoichiometry="1.0" constant="true" />
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times />
              <ci>P</ci>
              <ci>r</ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="grazing" name="grazing" reversible="true">
        <listOfReactants>
          <speciesReference species="P" stoichiometry="1.0" constant="true" />
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="Z" id="grazing_Z" constant="false" />
          <speciesReference species="N" id="grazing_N" constant="false" />
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide />
              <apply>
                <times />
                <ci>Z</ci>
                <ci>lam</ci>
                <apply>
                  <power />
                  <ci>P</ci>
                  <cn>2</cn>
                </apply>
              </apply>
              <apply>
                <plus />
                <apply>
                  <power />
                  <ci>P</ci>
                  <cn>2</cn>
                </apply>
                <apply>
                  <power />
                  <ci>mu</ci>
                  <cn>2</cn>
                </apply>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="predation" name="predation" reversible="true">
        <listOfReactants>
          <speciesReference species="Z" stoichiometry="1.0" constant="true" />
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="N" id="predation_N" constant="false" />
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times />
              <ci>d</ci>
              <apply>
                <power />
                <ci>Z</ci>
                <cn>2</cn>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="sinking" name="sinking" reversible="true">
        <listOfReactants>
          <speciesReference species="P" stoichiometry="1.0" constant="true" />
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times />
              <ci>P</ci>
              <ci>s</ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="dilution" name="dilution" reversible="true">
        <listOfReactants>
          <speciesReference species="P" stoichiometry="1.0" constant="true" />
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times />
              <ci>P</ci>
              <ci>k</ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="mixing" name="mixing" reversible="true">
        <listOfProducts>
          <speciesReference species="N" stoichiometry="1.0" constant="true" />
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times />
              <ci>k</ci>
              <apply>
                <minus />
                <ci>N0</ci>
                <ci>N</ci>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
