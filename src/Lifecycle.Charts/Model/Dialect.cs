namespace Lifecycle.Charts.Model;

/// <summary>Whose meaning a chart has, where XState and SCXML differ.</summary>
internal enum Dialect
{
    XState,
    Scxml,
}
