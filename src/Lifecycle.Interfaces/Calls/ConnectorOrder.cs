namespace Lifecycle.Interfaces.Calls;

internal enum ConnectorOrder
{
    Start,
    Stop,
    Restart,
}
